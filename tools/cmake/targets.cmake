# leadlag_folder(NAME [USES targets...] [PRIVATE libraries...] [SUBFOLDERS folders...]) makes
# leadlag_NAME from the sources in the current folder. tools/check_layers.py says what each may use.
function(leadlag_folder name)
  cmake_parse_arguments(ARG "" "" "USES;PRIVATE;SUBFOLDERS" ${ARGN})
  list(TRANSFORM ARG_SUBFOLDERS APPEND /*.cc)
  file(GLOB sources CONFIGURE_DEPENDS *.cc ${ARG_SUBFOLDERS})
  add_library(leadlag_${name} STATIC ${sources})
  target_link_libraries(leadlag_${name} PUBLIC leadlag_base ${ARG_USES} PRIVATE ${ARG_PRIVATE})
endfunction()
