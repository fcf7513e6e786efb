#include "client/cli/commands/service.h"

#include <cstdlib>
#include <utility>

#include "absl/strings/ascii.h"
#include "base/small_text.h"
#include "client/cli/io/signals.h"

namespace leadlag::cli {
namespace {

// Never a flag's value, which other users of the machine could see.
absl::StatusOr<std::string> ReadToken(const ServerFlags& flags) {
  if (!flags.token_file.given()) {
    const char* const token =
        std::getenv("LEADLAG_TOKEN");  // NOLINT(concurrency-mt-unsafe): nothing sets any.
    return token == nullptr ? "" : token;
  }
  LEADLAG_ASSIGN_OR_RETURN(std::string text,
                           ReadSmallText("--token-file", flags.token_file.text()));
  absl::StripAsciiWhitespace(&text);
  if (text.empty() || text.find_first_of(" \t\n") != std::string::npos) {
    return Invalid("--token-file {} must hold one token and nothing else", flags.token_file.text());
  }
  return text;
}

absl::StatusOr<Service> Embed(const std::string& state_directory) {
  const rpc::ServerOptions options = {.service = {.state_directory = state_directory, .threads = 1},
                                      .listen = ""};
  LEADLAG_ASSIGN_OR_RETURN(std::unique_ptr<rpc::Server> server, rpc::Server::Start(options));
  client::Client client(server->InProcessChannel(), {.retry_seconds = 0});
  return Service{std::move(server), std::move(client)};
}

}  // namespace

absl::StatusOr<Service> Connect(const ServerFlags& flags, const TextFlag* state_dir) {
  LEADLAG_RETURN_IF_ERROR(
      Needs({&flags.tls, &flags.tls_ca, &flags.tls_cert, &flags.tls_key, &flags.tls_server_name,
             &flags.token_file, &flags.retry, &flags.timeout},
            flags.server.given(), "--server"));
  if (!flags.server.given()) return Embed(state_dir == nullptr ? "" : state_dir->text());
  if (state_dir != nullptr) LEADLAG_RETURN_IF_ERROR(Excludes(flags.server, {state_dir}));
  client::Options options = {.tls = flags.tls.given(),
                             .ca_file = flags.tls_ca.text(),
                             .certificate_file = flags.tls_cert.text(),
                             .key_file = flags.tls_key.text(),
                             .server_name = flags.tls_server_name.text(),
                             .cancelled = [] { return StopSignal() != 0; }};
  options.retry_seconds = flags.retry.value().value_or(options.retry_seconds);
  options.timeout_seconds = flags.timeout.value().value_or(options.timeout_seconds);
  if (!(options.retry_seconds >= 0)) return Invalid("--retry must be 0 or more");
  if (!(options.timeout_seconds > 0)) return Invalid("--timeout must be above 0");
  LEADLAG_ASSIGN_OR_RETURN(options.token, ReadToken(flags));
  LEADLAG_ASSIGN_OR_RETURN(client::Client client,
                           client::Client::Connect(flags.server.text(), std::move(options)));
  return Service{nullptr, std::move(client)};
}

}  // namespace leadlag::cli
