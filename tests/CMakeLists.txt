include(GoogleTest)

add_library(leadlag_test_support STATIC support/cases.cc support/process.cc support/relay.cc)
target_compile_definitions(leadlag_test_support PUBLIC
  LEADLAG_SOURCE_DIR="${PROJECT_SOURCE_DIR}" LEADLAG_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
target_link_libraries(leadlag_test_support PUBLIC leadlag_store)
leadlag_unity(leadlag_test_support)

add_library(leadlag_test_server STATIC support/test_broker.cc support/test_server.cc)
target_link_libraries(leadlag_test_server PUBLIC leadlag_test_support leadlag_client)
leadlag_unity(leadlag_test_server)

# leadlag_test(NAME [MANUAL] SOURCES patterns... [LIBRARIES ...] [PROGRAMS ...]) makes NAME_test, which
# CTest runs under the label NAME unless it is MANUAL.
function(leadlag_test name)
  cmake_parse_arguments(ARG MANUAL "" "SOURCES;LIBRARIES;PROGRAMS" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS ${ARG_SOURCES})
  add_executable(${name}_test ${sources})
  leadlag_unity(${name}_test)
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

leadlag_test(design SOURCES server/system/*.cc server/design/*.cc server/analysis/*.cc)
leadlag_test(engine SOURCES server/engine/*.cc server/engine/*/*.cc LIBRARIES PkgConfig::HWY)
leadlag_test(session SOURCES server/session/*.cc server/session/*/*.cc
  LIBRARIES SQLiteCpp SQLite::SQLite3 PkgConfig::HWY)
leadlag_test(client SOURCES base/*.cc client/driver/*.cc client/reading/*.cc LIBRARIES leadlag_reading)
leadlag_test(e2e
  SOURCES client/cli/*.cc client/lib/*.cc client/mqtt/*.cc e2e/*.cc server/service/*.cc server/service/*/*.cc
  LIBRARIES leadlag_test_server leadlag_workbench leadlag_stubs leadlag_standard_proto
  PROGRAMS leadlag leadlag-server)
target_compile_definitions(e2e_test PRIVATE LEADLAG_VERSION="${PROJECT_VERSION}")
leadlag_test(package
  SOURCES installed/*.cc released/*.cc LIBRARIES leadlag_test_server PROGRAMS leadlag leadlag-server libraries manual)
target_compile_definitions(package_test PRIVATE LEADLAG_GENERATOR="${CMAKE_GENERATOR}")
# It needs Envoy, which Debian does not have.
leadlag_test(failover MANUAL
  SOURCES failover/*.cc LIBRARIES leadlag_test_server PROGRAMS leadlag-server)

add_subdirectory(fuzz)
if(LEADLAG_BENCHMARKS)
  add_subdirectory(bench)
endif()
