leadlag_folder(driver SUBFOLDERS splitting zero_phase USES leadlag_proto absl::btree absl::flat_hash_map)
