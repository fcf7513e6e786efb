#include "server/transport/server.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <chrono>
#include <optional>
#include <thread>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "base/limits.h"
#include "leadlag/engine/engine.h"
#include "server/service/log.h"
#include "server/transport/auth/credentials.h"
#include "server/transport/call.h"
#include "server/transport/metrics_server.h"
#include "server/transport/network/acceptor.h"
#include "server/transport/network/listening.h"
#include "server/transport/poller.h"
#include "server/transport/watchdog.h"

namespace leadlag::rpc {
namespace {

using std::chrono::milliseconds;
using std::chrono::steady_clock;

// A stream with no request for this long has had all its answers.
constexpr milliseconds kQuietTime(200);
// For the last statuses to reach their clients.
constexpr milliseconds kLingerTime(200);
constexpr milliseconds kDrainPause(20);

milliseconds InMilliseconds(double seconds) {
  return milliseconds(static_cast<int64_t>(seconds * 1e3));
}

// gRPC reports each failed handshake as an error, so any stranger could flood the log with them.
void LogForGrpc(gpr_log_func_args* record) {
  const bool is_fatal = std::string_view(record->message).starts_with("assertion failed");
  Log(is_fatal ? LogLevel::kError : LogLevel::kDebug, std::string("grpc: ") + record->message);
  if (is_fatal) FlushLog();
}

void WarnIfExposed(const ServerOptions& options, const Listening& address) {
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

  absl::Status Listen();
  void BuildPollers(grpc::ServerBuilder& builder);
  absl::Status ServeMetrics();
  Watchdog::Calls Calls() const;

  void Stop(milliseconds linger) {
    acceptor.reset();
    watchdog.reset();
    if (server != nullptr) server->Shutdown(std::chrono::system_clock::now() + linger);
    for (const std::unique_ptr<Poller>& poller : pollers) poller->Stop();
  }

  ServerOptions options;
  Gate gate;
  std::unique_ptr<Backend> backend;
  Metrics metrics;
  Routes routes{metrics};
  Connections connections{options.max_connections, options.client_percent};
  std::shared_ptr<grpc::ServerCredentials> credentials;
  std::string address;
  grpc::AsyncGenericService service;
  std::vector<std::unique_ptr<Poller>> pollers;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> door;
  std::unique_ptr<grpc::Server> server;
  std::optional<Acceptor> acceptor;
  std::optional<Watchdog> watchdog;
  std::unique_ptr<MetricsServer> metrics_server;
};

void Server::Parts::BuildPollers(grpc::ServerBuilder& builder) {
  builder.RegisterAsyncGenericService(&service);
  const Front front = {service,
                       routes,
                       gate,
                       connections,
                       session::ShareOf(options.service.max_streams, options.client_percent),
                       *backend};
  const int queues = (backend->threads + kMostThreadsPerQueue - 1) / kMostThreadsPerQueue;
  for (int i = 0; i < queues; ++i) {
    const int threads = (backend->threads + i) / queues;
    pollers.push_back(std::make_unique<Poller>(builder.AddCompletionQueue(), threads, front));
  }
}

absl::Status Server::Parts::Listen() {
  grpc::ServerBuilder builder;
  Tune(options, builder);
  // TakeBytes does it, within a bound.
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  Listening listening;
  if (!options.listen.empty()) {
    LEADLAG_ASSIGN_OR_RETURN(listening, ListenOn("--listen", options.listen));
    LEADLAG_ASSIGN_OR_RETURN(credentials, MakeCredentials(options.tls));
    door = builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD, credentials);
  }
  BuildPollers(builder);
  server = builder.BuildAndStart();
  if (server == nullptr) return Unmet("cannot listen on {} (--listen)", options.listen);
  for (const std::unique_ptr<Poller>& poller : pollers) poller->Start();
  if (options.listen.empty()) return absl::OkStatus();

  watchdog.emplace(options.max_grpc_bytes / 2, [this] { return Calls(); });
  address = listening.address;
  WarnIfExposed(options, listening);
  Log(LogLevel::kInfo,
      fmt::format("listening on {} with {} threads, filtering with {}; version {}", address,
                  backend->threads, engine::InstructionSet(), LEADLAG_VERSION));
  acceptor.emplace(
      std::move(listening.sockets), InMilliseconds(options.keepalive_seconds / 2), connections,
      backend->counters, [this](int listener, int accepted) {
        grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection = {
            listener, accepted};
        door->HandleNewConnection(&connection);
      });
  return absl::OkStatus();
}

absl::Status Server::Parts::ServeMetrics() {
  if (options.metrics_listen.empty()) return absl::OkStatus();
  LEADLAG_ASSIGN_OR_RETURN(Listening listening,
                           ListenOn("--metrics-listen", options.metrics_listen));
  const std::string where = fmt::format("metrics at http://{}/metrics", listening.address);
  const auto render = [this] { return metrics.Render(*backend, connections.Count()); };
  LEADLAG_ASSIGN_OR_RETURN(metrics_server, MetricsServer::Start(std::move(listening), render));
  Log(LogLevel::kInfo, where);
  return absl::OkStatus();
}

Watchdog::Calls Server::Parts::Calls() const {
  Watchdog::Calls calls;
  for (const std::unique_ptr<Poller>& poller : pollers)
    std::ranges::move(poller->Calls(), std::back_inserter(calls));
  return calls;
}

Server::Server(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options) {
  LEADLAG_ASSIGN_OR_RETURN(Gate gate, Gate::Create(options));
  ServiceOptions service = options.service;
  if (gate.HasSeveralOwners()) service.owner_percent = options.client_percent;
  LEADLAG_ASSIGN_OR_RETURN(std::unique_ptr<Backend> backend, Backend::Create(service));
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
  const Allowance& whole = backend.allowances.whole();
  const steady_clock::time_point signalled = steady_clock::now();
  const steady_clock::time_point start =
      signalled + InMilliseconds(parts_->options.drain_delay_seconds);
  const steady_clock::time_point end = signalled + InMilliseconds(parts_->options.drain_seconds);
  const absl::Status move =
      absl::UnavailableError("the server is stopping; reconnect, and go on from the last answer");

  backend.unhealthy = true;
  Log(LogLevel::kInfo, "stopping: health is now not serving");
  do {
    for (const std::shared_ptr<Call>& call : parts_->Calls()) call->InterruptIfWatching(move);
    std::this_thread::sleep_until(std::min(start, steady_clock::now() + kDrainPause));
  } while (steady_clock::now() < start);

  backend.draining = true;
  Log(LogLevel::kInfo, fmt::format("draining {} streams", whole.streams.used()));
  for (auto now = steady_clock::now(); now < end; now = steady_clock::now()) {
    if (whole.streams.used() + whole.unary_calls.used() + backend.health_calls.used() == 0) break;
    // A client that keeps sending gets half the time.
    const auto quiet_since =
        now - start < (end - start) / 2 ? now - kQuietTime : steady_clock::time_point::max();
    for (const std::shared_ptr<Call>& call : parts_->Calls())
      call->InterruptIfQuietSince(quiet_since, move);
    std::this_thread::sleep_for(kDrainPause);
  }
  parts_->Stop(kLingerTime);
  return backend.registry->Flush();
}

}  // namespace leadlag::rpc
