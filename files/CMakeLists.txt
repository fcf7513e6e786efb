leadlag_headers(files)
