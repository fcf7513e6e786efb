file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(leadlag ${sources})
target_compile_definitions(leadlag PRIVATE LEADLAG_VERSION="${PROJECT_VERSION}")
target_link_libraries(leadlag PRIVATE
  leadlag_allocator leadlag_help leadlag_mqtt leadlag_workbench leadlag_transport CLI11::CLI11)
leadlag_unity(leadlag)
leadlag_light_optimisation(leadlag)
