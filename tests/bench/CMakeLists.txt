set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

add_library(in_process MODULE in_process.cc)
target_link_libraries(in_process PRIVATE leadlag_session PkgConfig::HWY ${LIQUID_LIBRARY})

foreach(program capacity echo_server load_client mqtt_peer)
  add_executable(${program} ${program}.cc)
  target_link_libraries(${program} PRIVATE leadlag_allocator leadlag_test_server absl::synchronization)
endforeach()

target_sources(capacity PRIVATE capacity_dead_times.cc capacity_neighbours.cc capacity_search.cc)
target_link_libraries(mqtt_peer PRIVATE PkgConfig::MOSQUITTO)
target_link_libraries(echo_server PRIVATE leadlag_transport)

add_custom_target(benchmarks)
add_dependencies(benchmarks in_process capacity echo_server load_client mqtt_peer leadlag leadlag-server)
