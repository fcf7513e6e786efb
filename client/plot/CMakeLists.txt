leadlag_folder(plot USES leadlag_options leadlag_reading)
target_include_directories(leadlag_plot SYSTEM PRIVATE ${KISSFFT_DIR})
