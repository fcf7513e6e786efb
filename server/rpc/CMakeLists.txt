leadlag_library(rpc
  address.cc backend.cc batch.cc call.cc certificates.cc compiling.cc credentials.cc
  design_handlers.cc filter_batch_handler.cc filter_handler.cc from_proto.cc gate.cc
  health_handlers.cc log.cc long_blocks.cc
  metrics.cc poller.cc reflection_handler.cc routes.cc server.cc session_handlers.cc
  stream_session.cc to_proto.cc tokens.cc wire.cc worker_pool.cc)
target_link_libraries(leadlag_rpc
  PUBLIC leadlag::session leadlag::proto
  PRIVATE leadlag_standard_proto absl::synchronization gRPC::grpc OpenSSL::SSL prometheus-cpp::pull
          spdlog::spdlog)
