leadlag_folder(io)
