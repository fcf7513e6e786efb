leadlag_folder(session USES leadlag_compile absl::node_hash_map absl::btree)
add_subdirectory(store)
