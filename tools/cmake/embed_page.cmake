# Writes page_files.cc, which has each of FILES under its own name.
set(entries "")
foreach(path IN LISTS FILES)
  get_filename_component(name ${path} NAME)
  file(SIZE ${path} size)
  file(READ ${path} bytes HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${bytes}")
  string(APPEND entries "  if (name == \"${name}\") return {\"${bytes}\", ${size}};\n")
endforeach()
file(WRITE page_files.cc "#include \"client/workbench/page_files.h\"
std::string_view leadlag::client::PageFile(std::string_view name) {\n${entries}  return {};\n}\n")
