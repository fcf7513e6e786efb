leadlag_headers(api)
