leadlag_folder(store USES leadlag_session Threads::Threads PRIVATE SQLiteCpp SQLite::SQLite3)
