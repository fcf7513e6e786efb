// The page's settings as a command, and as Python.
#pragma once

#include <string>

#include "client/reading/understanding.h"
#include "client/workbench/settings.h"

namespace leadlag::client {

std::string DesignCommandOf(const PageFlags& flags);
std::string DesignCallOf(const PageFlags& flags);

std::string FilterCommandOf(const PageFlags& flags, const std::string& file);
// Python guesses less than the command does, so this spells out what was understood.
std::string FilterCallOf(const PageFlags& flags, const Understanding& understood);

}  // namespace leadlag::client
