leadlag_library(engine block_kernel.cc engine.cc fixed_step.cc timed.cc)
target_link_libraries(leadlag_engine PUBLIC absl::inlined_vector PRIVATE PkgConfig::HWY)
set_source_files_properties(timed.cc PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
