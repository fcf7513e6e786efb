include(CMakePackageConfigHelpers)

install(TARGETS leadlag leadlag-server COMPONENT runtime)
install(FILES leadlag.service DESTINATION lib/systemd/system COMPONENT runtime)
install(DIRECTORY ../proto/leadlag DESTINATION ${CMAKE_INSTALL_INCLUDEDIR} COMPONENT runtime)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME dev)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/leadlag)
install(TARGETS leadlag_status EXPORT leadlag-status)
install(TARGETS leadlag_client leadlag_proto EXPORT leadlag-client)
install(TARGETS leadlag_design leadlag_engine EXPORT leadlag-design)
foreach(part status client design)
  install(EXPORT leadlag-${part} NAMESPACE leadlag:: DESTINATION ${package_dir})
endforeach()
write_basic_package_version_file(leadlagConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES leadlagConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/leadlagConfigVersion.cmake
        DESTINATION ${package_dir})

# These headers, and no others, are the public C++ API.
function(install_headers name folder)
  list(TRANSFORM ARGN PREPEND ${PROJECT_SOURCE_DIR}/${folder}/ OUTPUT_VARIABLE headers)
  install(FILES ${headers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/leadlag/${name})
endfunction()
install_headers(client client/lib client.h endpoint.h stream.h)
install_headers(design server/design analysis.h compile.h design.h spec.h system.h)
install_headers(engine server/engine aligned_vector.h engine.h plan.h rules.h state.h)
install(DIRECTORY ${PROJECT_BINARY_DIR}/generated/leadlag DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}
        FILES_MATCHING PATTERN "*.h")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "leadlag maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_NAME leadlag)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SECTION science)
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_DEV_PACKAGE_SECTION libdevel)
string(JOIN ", " CPACK_DEBIAN_DEV_PACKAGE_DEPENDS libabsl-dev libfmt-dev libgrpc++-dev libhwy-dev
  libmpfr-dev libprotobuf-dev libxxhash-dev pkg-config protobuf-compiler-grpc)
include(CPack)
