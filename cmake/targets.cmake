set(LEADLAG_INCLUDE_DIR ${PROJECT_BINARY_DIR}/include)
file(MAKE_DIRECTORY ${LEADLAG_INCLUDE_DIR}/leadlag)

# Makes the current folder's headers includable as "leadlag/NAME/...", as they are once installed.
function(leadlag_headers name)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${LEADLAG_INCLUDE_DIR}/leadlag/${name} SYMBOLIC)
endfunction()

# leadlag_library(NAME SOURCES...) makes leadlag::NAME from the current folder.
function(leadlag_library name)
  leadlag_headers(${name})
  add_library(leadlag_${name} STATIC ${ARGN})
  add_library(leadlag::${name} ALIAS leadlag_${name})
  set_target_properties(leadlag_${name} PROPERTIES EXPORT_NAME ${name})
  target_link_libraries(leadlag_${name} PUBLIC leadlag::status)
endfunction()
