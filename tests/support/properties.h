// Property tests. CMake gives them a fixed seed.
#pragma once

#include <gtest/gtest.h>
// This needs the header above to come first.
#include <rapidcheck/gtest.h>
