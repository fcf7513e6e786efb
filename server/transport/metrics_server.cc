#include "server/transport/metrics_server.h"

#include <microhttpd.h>

#include <utility>

#include "base/errors.h"

namespace leadlag::rpc {
namespace {

constexpr unsigned kIdleSeconds = 10;
constexpr unsigned kMostConnections = 200;

MHD_Result Answer(void* render, MHD_Connection* connection, const char* path,
                  const char* /*method*/, const char* /*version*/, const char* /*body*/,
                  size_t* /*body_size*/, void** /*state*/) {
  const bool is_found =
      std::string_view(path) == "/metrics" || std::string_view(path) == "/metrics/";
  std::string text = is_found ? (*static_cast<std::function<std::string()>*>(render))()
                              : "The metrics are at /metrics.\n";
  MHD_Response* const response =
      MHD_create_response_from_buffer(text.size(), text.data(), MHD_RESPMEM_MUST_COPY);
  if (response == nullptr) return MHD_NO;
  MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE,
                          "text/plain; version=0.0.4; charset=utf-8");
  const MHD_Result result =
      MHD_queue_response(connection, is_found ? MHD_HTTP_OK : MHD_HTTP_NOT_FOUND, response);
  MHD_destroy_response(response);
  return result;
}

}  // namespace

absl::StatusOr<std::unique_ptr<MetricsServer>> MetricsServer::Start(
    Listening listening, std::function<std::string()> render) {
  std::unique_ptr<MetricsServer> server(new MetricsServer);
  server->render_ = std::move(render);
  for (Socket& socket : listening.sockets) {
    MHD_Daemon* const daemon = MHD_start_daemon(
        MHD_USE_EPOLL_INTERNAL_THREAD | MHD_USE_ITC, 0, nullptr, nullptr, &Answer, &server->render_,
        MHD_OPTION_LISTEN_SOCKET, socket.Release(), MHD_OPTION_CONNECTION_TIMEOUT, kIdleSeconds,
        MHD_OPTION_CONNECTION_LIMIT, kMostConnections, MHD_OPTION_END);
    if (daemon == nullptr) return Unmet("cannot serve metrics on {}", listening.address);
    server->daemons_.emplace_back(daemon, &MHD_stop_daemon);
  }
  return server;
}

}  // namespace leadlag::rpc
