add_subdirectory(engine)
add_subdirectory(design)
add_subdirectory(session)
add_subdirectory(rpc)

add_executable(leadlag-server main.cc)
target_compile_definitions(leadlag-server PRIVATE LEADLAG_VERSION="${PROJECT_VERSION}")
target_link_libraries(leadlag-server PRIVATE leadlag_allocator leadlag::rpc CLI11::CLI11)
