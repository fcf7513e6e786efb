leadlag_folder(analysis USES leadlag_design)
