find_package(GTest CONFIG REQUIRED)
find_package(rapidcheck CONFIG REQUIRED)
include(GoogleTest)
leadlag_headers(tests)

add_library(leadlag_test_support STATIC support/cases.cc support/process.cc)
target_compile_definitions(leadlag_test_support PUBLIC
  LEADLAG_SOURCE_DIR="${PROJECT_SOURCE_DIR}" LEADLAG_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
target_link_libraries(leadlag_test_support PUBLIC leadlag::session)

add_library(leadlag_test_server STATIC support/test_server.cc)
target_link_libraries(leadlag_test_server PUBLIC leadlag_test_support leadlag::client)

# leadlag_test(NAME [MANUAL] SOURCES ... [LIBRARIES ...] [PROGRAMS ...]) makes NAME_test, which
# CTest runs under the label NAME unless it is MANUAL.
function(leadlag_test name)
  cmake_parse_arguments(ARG MANUAL "" "SOURCES;LIBRARIES;PROGRAMS" ${ARGN})
  add_executable(${name}_test ${ARG_SOURCES})
  set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  # Test code compiles in half the time this way, and does little of the work.
  target_compile_options(${name}_test PRIVATE -O0 -Wno-sign-compare)
  target_link_libraries(${name}_test PRIVATE
    leadlag_allocator leadlag_test_support ${ARG_LIBRARIES} rapidcheck GTest::gmock_main)
  if(ARG_PROGRAMS)
    add_dependencies(${name}_test ${ARG_PROGRAMS})
  endif()
  if(ARG_MANUAL)
    return()
  endif()
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES
    PROPERTIES LABELS ${name} TIMEOUT 600 ENVIRONMENT "RC_PARAMS=seed=1 max_success=200")
endfunction()

leadlag_test(design
  SOURCES design/analysis_test.cc design/recurrence_test.cc design/system_test.cc)
leadlag_test(engine
  SOURCES engine/bad_samples_test.cc engine/block_kernel_test.cc engine/fixed_step_test.cc
          engine/retune_test.cc engine/timed_test.cc
  LIBRARIES PkgConfig::HWY)
leadlag_test(session
  SOURCES session/registry_test.cc session/session_test.cc session/state_test.cc)
leadlag_test(cli
  SOURCES cli/records_test.cc cli/table_test.cc cli/time_test.cc
  LIBRARIES leadlag_formats)
leadlag_test(e2e
  SOURCES client/client_test.cc e2e/command_line_test.cc e2e/filter_test.cc e2e/operations_test.cc
          e2e/security_test.cc e2e/sessions_test.cc rpc/long_blocks_test.cc
  LIBRARIES leadlag_test_server leadlag::rpc leadlag_standard_proto
  PROGRAMS leadlag leadlag-server)
leadlag_test(package
  SOURCES e2e/package_test.cc LIBRARIES leadlag_test_server PROGRAMS leadlag leadlag-server)
target_compile_definitions(package_test PRIVATE LEADLAG_GENERATOR="${CMAKE_GENERATOR}")
# It needs Envoy, which Debian does not have.
leadlag_test(failover MANUAL
  SOURCES e2e/failover_test.cc LIBRARIES leadlag_test_server PROGRAMS leadlag-server)

add_subdirectory(fuzz)
if(LEADLAG_BENCHMARKS)
  add_subdirectory(bench)
endif()
