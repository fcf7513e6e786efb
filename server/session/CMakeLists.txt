leadlag_folder(session USES leadlag_compile absl::node_hash_map absl::flat_hash_set)
add_subdirectory(store)
