leadlag_folder(system USES leadlag_numerics)
