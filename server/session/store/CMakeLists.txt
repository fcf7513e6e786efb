leadlag_folder(store USES leadlag_session Threads::Threads PRIVATE SQLite::SQLite3)
