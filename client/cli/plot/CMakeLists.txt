leadlag_folder(plot USES leadlag_flags leadlag_formats)
target_include_directories(leadlag_plot SYSTEM PRIVATE ${KISSFFT_DIR})
