leadlag_folder(io PRIVATE ZLIB::ZLIB)
