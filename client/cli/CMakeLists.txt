leadlag_headers(cli)

# Reading, writing and drawing, with no gRPC.
add_library(leadlag_formats STATIC
  formats/cells.cc formats/chunk.cc formats/format.cc formats/json_form.cc formats/json_lines.cc
  formats/json_record.cc formats/line_protocol.cc formats/number.cc formats/step_check.cc
  formats/table.cc formats/table_form.cc formats/table_header.cc formats/table_layout.cc
  formats/table_reader.cc formats/table_rows.cc formats/time_detection.cc formats/timestamp.cc
  io/console.cc io/decoder.cc io/input.cc io/line_splitter.cc io/output.cc io/signals.cc
  plot/chart.cc plot/envelope.cc plot/scale.cc plot/signal_plot.cc)
target_link_libraries(leadlag_formats
  PUBLIC leadlag::status absl::flat_hash_map absl::time PkgConfig::XXHASH
  PRIVATE FastFloat::fast_float)

if(LEADLAG_SANITIZE)
  # RapidJSON 1.1 adds to a null pointer to see whether its empty stack must grow.
  set_source_files_properties(formats/json_record.cc
    PROPERTIES COMPILE_OPTIONS -fno-sanitize=pointer-overflow)
endif()

add_executable(leadlag
  design_commands.cc filter_command.cc filter_flags.cc flags.cc io/state_file.cc main.cc pipeline.cc
  report.cc sampler.cc server_commands.cc service.cc system_flags.cc usage.cc)
target_compile_definitions(leadlag PRIVATE LEADLAG_VERSION="${PROJECT_VERSION}")
target_link_libraries(leadlag PRIVATE
  leadlag_allocator leadlag_formats leadlag::client leadlag::rpc CLI11::CLI11)
