leadlag_folder(export USES leadlag_compile)
