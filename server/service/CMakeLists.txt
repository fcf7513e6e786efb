leadlag_folder(service USES leadlag_store leadlag_proto PRIVATE spdlog::spdlog)
