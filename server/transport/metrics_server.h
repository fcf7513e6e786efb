// Serves /metrics over HTTP. It is event-driven, so an idle connection holds up no other.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "server/transport/network/listening.h"

struct MHD_Daemon;

namespace leadlag::rpc {

class MetricsServer {
 public:
  // `render` is called on the server's own threads, until it is destroyed.
  static absl::StatusOr<std::unique_ptr<MetricsServer>> Start(Listening listening,
                                                              std::function<std::string()> render);

 private:
  MetricsServer() = default;

  std::function<std::string()> render_;
  std::vector<std::unique_ptr<MHD_Daemon, void (*)(MHD_Daemon*)>> daemons_;
};

}  // namespace leadlag::rpc
