leadlag_folder(reading SUBFOLDERS columns line_protocol records table time
  USES leadlag_io absl::flat_hash_map absl::time PRIVATE FastFloat::fast_float PkgConfig::UTF8PROC)

if(LEADLAG_SANITIZE)
  # RapidJSON 1.1 adds to a null pointer to see whether its empty stack must grow.
  set_source_files_properties(records/json.cc
    PROPERTIES COMPILE_OPTIONS -fno-sanitize=pointer-overflow)
endif()
