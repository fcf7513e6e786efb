leadlag_library(session
  lease.cc options.cc registry.cc series_table.cc session.cc state_codec.cc store.cc)
target_link_libraries(leadlag_session
  PUBLIC leadlag::design absl::node_hash_map absl::flat_hash_set Threads::Threads
  PRIVATE SQLite::SQLite3 PkgConfig::XXHASH)
