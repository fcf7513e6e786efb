leadlag_folder(formats SUBFOLDERS json line_protocol table time
  USES leadlag_io absl::flat_hash_map absl::time PRIVATE FastFloat::fast_float)

if(LEADLAG_SANITIZE)
  # RapidJSON 1.1 adds to a null pointer to see whether its empty stack must grow.
  set_source_files_properties(json/json_record.cc
    PROPERTIES COMPILE_OPTIONS -fno-sanitize=pointer-overflow)
endif()
