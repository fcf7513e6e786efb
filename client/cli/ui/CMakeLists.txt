leadlag_folder(ui USES leadlag_commands PRIVATE PkgConfig::MICROHTTPD)

file(GLOB page CONFIGURE_DEPENDS page/*.html page/*.css page/*.js page/*.svg)
set(embedder ${PROJECT_SOURCE_DIR}/tools/cmake/embed_page.cmake)
add_custom_command(OUTPUT page_files.cc
  COMMAND ${CMAKE_COMMAND} "-DFILES=${page};${CHART_JS}" -P ${embedder}
  DEPENDS ${page} ${CHART_JS} ${embedder} VERBATIM)
target_sources(leadlag_ui PRIVATE page_files.cc)
