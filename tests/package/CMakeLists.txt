# A project of its own, which knows leadlag only as it is installed.
cmake_minimum_required(VERSION 3.25)
project(consumer CXX)

find_package(leadlag REQUIRED)
add_executable(consumer consumer.cc)
target_link_libraries(consumer PRIVATE leadlag::client leadlag::design)
