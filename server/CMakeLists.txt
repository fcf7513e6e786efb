foreach(folder engine numerics system design analysis compile session service transport)
  add_subdirectory(${folder})
endforeach()

add_executable(leadlag-server main.cc)
target_compile_definitions(leadlag-server PRIVATE LEADLAG_VERSION="${PROJECT_VERSION}")
target_link_libraries(leadlag-server PRIVATE leadlag_allocator leadlag_transport CLI11::CLI11)
