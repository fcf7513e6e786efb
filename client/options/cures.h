// Puts a complaint in the terms of the command line, or of Python.
#pragma once

#include <string>

#include "leadlag/complaint.h"

namespace leadlag::client {

// Replaces each of the API's fields with its flag.
Complaint InFlags(Complaint complaint);

// Returns the keyword for a flag, which may have its dashes.
std::string KeywordOf(std::string flag);
// Returns a flag's text as a Python literal.
std::string PythonLiteral(const std::string& text);

// Words the complaint with keywords, and leaves out its asides.
std::string InKeywords(const Complaint& complaint);

}  // namespace leadlag::client
