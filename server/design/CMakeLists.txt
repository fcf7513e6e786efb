leadlag_folder(design SUBFOLDERS methods USES leadlag_system)
