leadlag_folder(store USES leadlag_session absl::flat_hash_set Threads::Threads PRIVATE SQLiteCpp SQLite::SQLite3)
