leadlag_folder(plot USES leadlag_formats)
