// The RPCs that the server offers, each taken as a stream of raw messages.
#pragma once

#include <grpcpp/impl/service_type.h>
#include <grpcpp/support/async_stream.h>

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "server/service/handler.h"
#include "server/transport/metrics.h"

namespace leadlag::rpc {

using RawStream = grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;

// On the wire, a unary call is a stream with one message each way.
class RawService : public grpc::Service {
 public:
  // Returns the method's index.
  int Add(std::string path);
  using grpc::Service::RequestAsyncBidiStreaming;

 private:
  std::deque<std::string> paths_;
};

struct Route {
  RawService* service;
  int index;
  bool is_stream;
  // It stays open after its one request.
  bool is_watch;
  // Anyone may call it, even during a drain.
  bool is_health;
  HandlerFactory make_handler;
  RequestRecorder record;
};

struct Routes {
  explicit Routes(Metrics& metrics);

  std::vector<std::unique_ptr<RawService>> services;
  std::vector<Route> all;
};

// The full names of every service, health included.
std::vector<std::string> ServiceNames();

}  // namespace leadlag::rpc
