# The installed libraries. Each gathers the objects of some folders, so that the tree can change
# under names that are released.
add_custom_target(libraries)

# installed_library(NAME COMPONENT [FOLDERS folders...] [USES libraries...]) makes leadlag::NAME.
function(installed_library name component)
  cmake_parse_arguments(ARG "" "" "FOLDERS;USES" ${ARGN})
  set(target installed_${name})
  if(ARG_FOLDERS)
    list(TRANSFORM ARG_FOLDERS REPLACE ".+" "$<TARGET_OBJECTS:leadlag_\\0>" OUTPUT_VARIABLE objects)
    add_library(${target} STATIC ${objects})
    set_target_properties(${target} PROPERTIES OUTPUT_NAME leadlag_${name} LINKER_LANGUAGE CXX)
    add_dependencies(libraries ${target})
  else()
    add_library(${target} INTERFACE)
  endif()
  add_library(leadlag::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
  target_link_libraries(${target} INTERFACE ${ARG_USES})
  target_include_directories(${target} INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  install(TARGETS ${target} EXPORT leadlag-${component})
endfunction()

installed_library(status status USES absl::status absl::statusor absl::strings fmt::fmt)
target_compile_features(installed_status INTERFACE cxx_std_20)
target_include_directories(installed_status INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/server/include>
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/client/include>)

installed_library(proto client FOLDERS proto stubs USES protobuf::libprotobuf gRPC::grpc++)
target_include_directories(installed_proto SYSTEM INTERFACE
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/generated>)
installed_library(client client FOLDERS driver client
  USES leadlag::status leadlag::proto $<LINK_ONLY:absl::flat_hash_map>)

installed_library(engine design FOLDERS engine
  USES leadlag::status absl::inlined_vector $<LINK_ONLY:PkgConfig::HWY>)
installed_library(design design FOLDERS numerics system design analysis compile
  USES leadlag::engine $<LINK_ONLY:PkgConfig::MPFR> $<LINK_ONLY:PkgConfig::XXHASH>)
installed_library(filter design FOLDERS session
  USES leadlag::design $<LINK_ONLY:absl::node_hash_map> $<LINK_ONLY:absl::btree>
       $<LINK_ONLY:absl::flat_hash_map>)

foreach(component status client design)
  install(EXPORT leadlag-${component} NAMESPACE leadlag:: DESTINATION ${package_dir})
endforeach()
