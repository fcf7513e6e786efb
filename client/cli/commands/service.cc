#include "client/cli/commands/service.h"

#include <cstdlib>
#include <utility>

#include "absl/strings/ascii.h"
#include "base/small_text.h"
#include "client/cli/io/signals.h"

namespace leadlag::cli {
namespace {

// Never a flag's value, which other users of the machine could see.
absl::StatusOr<std::string> ReadToken(const Flags& flags) {
  if (!flags.Has("token-file")) {
    const char* const token =
        std::getenv("LEADLAG_TOKEN");  // NOLINT(concurrency-mt-unsafe): nothing sets any.
    return token == nullptr ? "" : token;
  }
  LEADLAG_ASSIGN_OR_RETURN(std::string text,
                           ReadSmallText("--token-file", flags.Text("token-file")));
  absl::StripAsciiWhitespace(&text);
  if (text.empty() || text.find_first_of(" \t\n") != std::string::npos) {
    return Invalid("--token-file {} must hold one token and nothing else",
                   flags.Text("token-file"));
  }
  return text;
}

absl::StatusOr<Service> Embed(const Flags& flags) {
  rpc::ServerOptions options = {
      .listen = "", .state_directory = flags.Text("state-dir"), .threads = 1};
  LEADLAG_ASSIGN_OR_RETURN(std::unique_ptr<rpc::Server> server, rpc::Server::Start(options));
  client::Client client(server->InProcessChannel(), {.retry_seconds = 0});
  return Service{std::move(server), std::move(client)};
}

}  // namespace

absl::StatusOr<Service> Connect(Flags& flags) {
  flags.Needs(
      {"tls", "tls-ca", "tls-cert", "tls-key", "tls-server-name", "token-file", "retry", "timeout"},
      flags.Has("server"), "--server");
  flags.Excludes("server", "state-dir");
  client::Options options = {.tls = flags.Has("tls"),
                             .ca_file = flags.Text("tls-ca"),
                             .certificate_file = flags.Text("tls-cert"),
                             .key_file = flags.Text("tls-key"),
                             .server_name = flags.Text("tls-server-name"),
                             .cancelled = [] { return StopSignal() != 0; }};
  options.retry_seconds = flags.Number("retry", Unit::kSeconds).value_or(options.retry_seconds);
  options.timeout_seconds =
      flags.Number("timeout", Unit::kSeconds).value_or(options.timeout_seconds);
  if (!(options.retry_seconds >= 0)) flags.Fail(Invalid("--retry must be 0 or more"));
  if (!(options.timeout_seconds > 0)) flags.Fail(Invalid("--timeout must be above 0"));
  LEADLAG_RETURN_IF_ERROR(flags.status());
  if (!flags.Has("server")) return Embed(flags);
  LEADLAG_ASSIGN_OR_RETURN(options.token, ReadToken(flags));
  LEADLAG_ASSIGN_OR_RETURN(client::Client client,
                           client::Client::Connect(flags.Text("server"), std::move(options)));
  return Service{nullptr, std::move(client)};
}

}  // namespace leadlag::cli
