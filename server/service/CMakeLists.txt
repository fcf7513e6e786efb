leadlag_folder(service SUBFOLDERS filtering wire USES leadlag_store leadlag_messages PRIVATE spdlog::spdlog)
