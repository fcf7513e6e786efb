cmake_minimum_required(VERSION 3.25)
project(leadlag VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Turns transfer functions into recurrences, and filters live samples with them")

option(LEADLAG_TESTS "Build the tests" ON)
option(LEADLAG_BENCHMARKS "Build the benchmarks" OFF)
option(LEADLAG_FUZZ "Link the fuzz targets with libFuzzer (needs Clang)" OFF)
set(LEADLAG_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")

include(GNUInstallDirs)
include(tools/cmake/compiler.cmake)
include(tools/cmake/dependencies.cmake)
include(tools/cmake/targets.cmake)

add_subdirectory(base)
add_subdirectory(proto)
add_subdirectory(server)
add_subdirectory(client)
add_subdirectory(tools/packaging)
if(LEADLAG_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
