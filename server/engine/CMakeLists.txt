leadlag_folder(engine SUBFOLDERS fixed_step timed stages USES absl::inlined_vector PRIVATE PkgConfig::HWY)
# Highway includes each kernel's file again for each processor, and the plain paths' inner loops are
# tuned to what the compiler inlines in a small unit.
set_source_files_properties(engine.cc scans.cc fixed_step/block_kernel.cc fixed_step/fixed_step.cc
  timed/timed_kernel.cc timed/timed.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(scans.cc timed/timed.cc timed/timed_kernel.cc
  PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
# Without AVX-512's masks, GCC will not put a comparison in vectors if it may trap. No value changes.
set_property(SOURCE scans.cc timed/timed_kernel.cc APPEND PROPERTY COMPILE_OPTIONS -fno-trapping-math)
if(LEADLAG_SANITIZE)
  target_compile_definitions(leadlag_engine PRIVATE LEADLAG_SANITIZED)
endif()
