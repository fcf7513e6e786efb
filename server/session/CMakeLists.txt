leadlag_folder(session SUBFOLDERS state table USES leadlag_compile absl::node_hash_map absl::btree absl::flat_hash_map)
