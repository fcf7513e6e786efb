# Every CMake target, and every function, that 9cdfd1f installs.
cmake_minimum_required(VERSION 3.25)
project(names CXX)

find_package(leadlag 0.1 REQUIRED COMPONENTS client design)
add_executable(names names.cc)
target_link_libraries(names PRIVATE
  leadlag::client leadlag::proto leadlag::design leadlag::engine leadlag::status)
