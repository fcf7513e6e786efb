#include "server/transport/server.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <chrono>
#include <thread>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "base/limits.h"
#include "leadlag/engine/engine.h"
#include "server/service/log.h"
#include "server/transport/address.h"
#include "server/transport/auth/credentials.h"
#include "server/transport/poller.h"

namespace leadlag::rpc {
namespace {

using std::chrono::milliseconds;
using std::chrono::steady_clock;

// A stream with no request for this long has had all its answers.
constexpr milliseconds kQuietTime(200);
// For the last statuses to reach their clients.
constexpr milliseconds kLingerTime(200);

milliseconds InMilliseconds(double seconds) {
  return milliseconds(static_cast<int64_t>(seconds * 1e3));
}

// gRPC reports each failed handshake as an error, so any stranger could flood the log with them.
void LogForGrpc(gpr_log_func_args* record) {
  const bool is_fatal = std::string_view(record->message).starts_with("assertion failed");
  Log(is_fatal ? LogLevel::kError : LogLevel::kDebug, std::string("grpc: ") + record->message);
}

void WarnIfExposed(const ServerOptions& options, const ListenAddress& address) {
  if (address.is_loopback) return;
  if (options.tls.certificate.empty()) {
    Log(LogLevel::kWarning,
        "listening beyond loopback without TLS: anyone on the network can read "
        "samples and tokens; see --tls-cert");
  }
  if (options.token_file.empty() && options.tls.client_ca.empty()) {
    Log(LogLevel::kWarning,
        "listening beyond loopback without authentication: anyone who can "
        "connect can use, take over or delete any session; see --token-file");
  }
}

}  // namespace

void PrepareProcess() {
  // Debian's Abseil tracks every lock, which is slow, and aborts on cycles that gRPC makes safely.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // Protocol Buffers would print a line for each message with bad text in it.
  google::protobuf::SetLogHandler(nullptr);
  gpr_set_log_function(&LogForGrpc);
}

void Tune(const ServerOptions& options, grpc::ServerBuilder& builder) {
  // Otherwise a second server would share the port in silence.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
  // The size of a message is checked only once it has been buffered.
  builder.SetResourceQuota(grpc::ResourceQuota("leadlag").Resize(options.max_grpc_bytes));
  const auto keepalive_ms = static_cast<int>(InMilliseconds(options.keepalive_seconds).count());
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, keepalive_ms);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, keepalive_ms / 2);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // Clients may ping as often as they like.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
}

struct Server::Parts {
  Parts(ServerOptions chosen, Gate opened, std::unique_ptr<Backend> shared)
      : options(std::move(chosen)), gate(std::move(opened)), backend(std::move(shared)) {}

  ServerOptions options;
  Gate gate;
  std::unique_ptr<Backend> backend;
  Metrics metrics{backend->counters};
  Routes routes{metrics};
  std::shared_ptr<grpc::ServerCredentials> credentials;
  std::string address;
  std::vector<std::unique_ptr<Poller>> pollers;
  std::unique_ptr<grpc::Server> server;

  absl::Status Listen();
  absl::Status ServeMetrics();

  void Stop(milliseconds linger) {
    metrics.StopServing();
    if (server != nullptr) server->Shutdown(std::chrono::system_clock::now() + linger);
    for (const std::unique_ptr<Poller>& poller : pollers) poller->Stop();
  }
};

absl::Status Server::Parts::Listen() {
  grpc::ServerBuilder builder;
  Tune(options, builder);
  ListenAddress listen;
  int port = 0;
  if (!options.listen.empty()) {
    LEADLAG_ASSIGN_OR_RETURN(listen, ProbeAddress("--listen", options.listen));
    LEADLAG_ASSIGN_OR_RETURN(credentials, MakeCredentials(options.tls));
    builder.AddListeningPort(options.listen, credentials, &port);
  }
  for (const std::unique_ptr<RawService>& service : routes.services)
    builder.RegisterService(service.get());
  const int queues = (backend->threads + kMostThreadsPerQueue - 1) / kMostThreadsPerQueue;
  for (int i = 0; i < queues; ++i) {
    const int threads = (backend->threads + i) / queues;
    pollers.push_back(
        std::make_unique<Poller>(builder.AddCompletionQueue(), threads, gate, *backend));
  }
  server = builder.BuildAndStart();
  if (server == nullptr) return Unmet("cannot listen on {} (--listen)", options.listen);
  for (const std::unique_ptr<Poller>& poller : pollers) poller->Start(routes.all);
  if (options.listen.empty()) return absl::OkStatus();

  address = fmt::format("{}:{}", listen.host, port);
  WarnIfExposed(options, listen);
  Log(LogLevel::kInfo, fmt::format("listening on {} with {} threads, filtering with {}", address,
                                   backend->threads, engine::InstructionSet()));
  return absl::OkStatus();
}

absl::Status Server::Parts::ServeMetrics() {
  if (options.metrics_listen.empty()) return absl::OkStatus();
  LEADLAG_ASSIGN_OR_RETURN(const ListenAddress listen,
                           ProbeAddress("--metrics-listen", options.metrics_listen));
  const auto read_levels = [&shared = *backend] {
    return Levels{shared.streams.used(), shared.registry->size(), shared.budget.series.used(),
                  shared.budget.bytes.used(), shared.queued_designs.used()};
  };
  LEADLAG_ASSIGN_OR_RETURN(const int port, metrics.Serve(options.metrics_listen, read_levels));
  Log(LogLevel::kInfo, fmt::format("metrics at http://{}:{}/metrics", listen.host, port));
  return absl::OkStatus();
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  LEADLAG_ASSIGN_OR_RETURN(Gate gate, Gate::Create(options));
  LEADLAG_ASSIGN_OR_RETURN(std::unique_ptr<Backend> backend, Backend::Create(options.service));
  std::unique_ptr<Server> server(
      new Server(std::make_unique<Parts>(options, std::move(gate), std::move(backend))));
  LEADLAG_RETURN_IF_ERROR(server->parts_->ServeMetrics());
  LEADLAG_RETURN_IF_ERROR(server->parts_->Listen());
  return server;
}

Server::~Server() { parts_->Stop(milliseconds(0)); }

const std::string& Server::address() const { return parts_->address; }

std::shared_ptr<grpc::Channel> Server::InProcessChannel() {
  return parts_->server->InProcessChannel(grpc::ChannelArguments());
}

absl::Status Server::Drain() {
  Backend& backend = *parts_->backend;
  const steady_clock::time_point start = steady_clock::now();
  const milliseconds allowed = InMilliseconds(parts_->options.drain_seconds);
  const milliseconds least = InMilliseconds(parts_->options.drain_delay_seconds);
  backend.draining = true;
  Log(LogLevel::kInfo, fmt::format("draining {} streams", backend.streams.used()));

  const absl::Status move =
      absl::UnavailableError("the server is stopping; reconnect, and go on from the last answer");
  for (auto now = start; now - start < allowed; now = steady_clock::now()) {
    const int64_t open =
        backend.streams.used() + backend.unary_calls.used() + backend.health_calls.used();
    if (open == 0 && now - start >= least) break;
    // A client that keeps sending gets half the time.
    const auto quiet_since =
        now - start < allowed / 2 ? now - kQuietTime : steady_clock::time_point::max();
    for (const std::unique_ptr<Poller>& poller : parts_->pollers)
      poller->EndQuietStreams(quiet_since, move);
    std::this_thread::sleep_for(milliseconds(20));
  }
  parts_->Stop(kLingerTime);
  return backend.registry->Flush();
}

}  // namespace leadlag::rpc
