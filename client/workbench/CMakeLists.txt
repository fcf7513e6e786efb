leadlag_folder(workbench USES leadlag_pipeline leadlag_transport PRIVATE PkgConfig::MICROHTTPD)

file(GLOB page CONFIGURE_DEPENDS page/*.html page/*.css page/*.js page/*.svg)
# The page asks for Chart.js by this name, whatever the given file is called.
set(chart ${CMAKE_CURRENT_BINARY_DIR}/chart.min.js)
configure_file(${CHART_JS} ${chart} COPYONLY NO_SOURCE_PERMISSIONS)
set(embedder ${PROJECT_SOURCE_DIR}/tools/cmake/embed_page.cmake)
add_custom_command(OUTPUT page_files.cc
  COMMAND ${CMAKE_COMMAND} "-DFILES=${page};${chart}" -P ${embedder}
  DEPENDS ${page} ${CHART_JS} ${embedder} VERBATIM)
target_sources(leadlag_workbench PRIVATE page_files.cc)
