// The RPCs that the server offers, each taken as a stream of raw messages.
#pragma once

#include <google/protobuf/descriptor.h>

#include <map>
#include <string>
#include <vector>

#include "server/service/handler.h"
#include "server/transport/metrics.h"

namespace leadlag::rpc {

// On the wire, a unary call is a stream with one message each way.
struct Route {
  const google::protobuf::Descriptor* request_type;
  bool is_stream;
  // It stays open after its one request.
  bool is_watch;
  // Anyone may call it, even during a drain.
  bool is_health;
  HandlerFactory make_handler;
  RequestRecorder record;
};

class Routes {
 public:
  explicit Routes(Metrics& metrics);

  // By a path such as /leadlag.v1.DesignService/Design. With no such method, a route that has no
  // handler.
  const Route& Find(const std::string& path) const;

 private:
  std::map<std::string, Route> by_path_;
  Route unknown_;
};

// The full names of every service, health included.
std::vector<std::string> ServiceNames();

}  // namespace leadlag::rpc
