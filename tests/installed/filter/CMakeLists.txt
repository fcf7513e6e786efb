# A project that filters in its own process, on a machine with no gRPC.
cmake_minimum_required(VERSION 3.25)
project(in_process CXX)
set(CMAKE_DISABLE_FIND_PACKAGE_gRPC ON)
set(CMAKE_DISABLE_FIND_PACKAGE_Protobuf ON)

find_package(leadlag REQUIRED COMPONENTS filter)
add_executable(in_process in_process.cc)
target_link_libraries(in_process PRIVATE leadlag::filter)
