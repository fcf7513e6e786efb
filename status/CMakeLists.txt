leadlag_headers(status)
add_library(leadlag_status INTERFACE)
add_library(leadlag::status ALIAS leadlag_status)
set_target_properties(leadlag_status PROPERTIES EXPORT_NAME status)
target_compile_features(leadlag_status INTERFACE cxx_std_20)
target_include_directories(leadlag_status INTERFACE
  $<BUILD_INTERFACE:${LEADLAG_INCLUDE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(leadlag_status INTERFACE absl::status absl::statusor absl::strings fmt::fmt)
