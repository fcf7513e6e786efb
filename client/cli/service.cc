#include "client/cli/service.h"

#include <utility>

#include "client/reading/io/signals.h"

namespace leadlag::client {
namespace {

absl::StatusOr<Service> Embed(const std::string& state_directory) {
  const rpc::ServerOptions options = {.service = {.state_directory = state_directory, .threads = 1},
                                      .listen = ""};
  LEADLAG_ASSIGN_OR_RETURN(std::unique_ptr<rpc::Server> server, rpc::Server::Start(options));
  Client client(server->InProcessChannel(), {.retry_seconds = 0});
  return Service{std::move(server), std::move(client)};
}

}  // namespace

absl::StatusOr<Service> Connect(const ServerFlags& flags, const TextFlag* state_dir) {
  LEADLAG_RETURN_IF_ERROR(CheckServerFlags(flags));
  if (!flags.server.given()) return Embed(state_dir == nullptr ? "" : state_dir->text());
  if (state_dir != nullptr) LEADLAG_RETURN_IF_ERROR(Excludes(flags.server, {state_dir}));
  LEADLAG_ASSIGN_OR_RETURN(Options options, ClientOptionsOf(flags));
  options.cancelled = [] { return StopSignal() != 0; };
  LEADLAG_ASSIGN_OR_RETURN(Client client, Client::Connect(flags.server.text(), std::move(options)));
  return Service{nullptr, std::move(client)};
}

}  // namespace leadlag::client
