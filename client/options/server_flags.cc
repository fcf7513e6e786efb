#include "client/options/server_flags.h"

#include <cstdlib>

#include "absl/strings/ascii.h"
#include "base/small_text.h"

namespace leadlag::client {
namespace {

// A token is never a flag's value, which other users of the machine could see.
absl::StatusOr<std::string> ReadToken(const ServerFlags& flags) {
  if (!flags.token_file.given()) {
    const char* const token =
        std::getenv("LEADLAG_TOKEN");  // NOLINT(concurrency-mt-unsafe): nothing sets any.
    return token == nullptr ? "" : token;
  }
  LEADLAG_ASSIGN_OR_RETURN(std::string text,
                           ReadSmallText("the token file", flags.token_file.text()));
  absl::StripAsciiWhitespace(&text);
  if (text.empty() || text.find_first_of(" \t\n") != std::string::npos) {
    return Invalid("{} {} must hold one token and nothing else", Mention("--token-file"),
                   flags.token_file.text());
  }
  return text;
}

}  // namespace

absl::Status CheckServerFlags(const ServerFlags& flags) {
  LEADLAG_RETURN_IF_ERROR(
      Needs({&flags.tls, &flags.tls_ca, &flags.tls_cert, &flags.tls_key, &flags.tls_server_name,
             &flags.token_file, &flags.retry, &flags.timeout},
            flags.server.given(), {"--server"}));
  if (!(*flags.retry >= 0)) return Invalid("{} must be 0 or more", Mention("--retry"));
  if (flags.timeout.given() && !(*flags.timeout > 0))
    return Invalid("{} must be above 0", Mention("--timeout"));
  return absl::OkStatus();
}

absl::StatusOr<Options> ClientOptionsOf(const ServerFlags& flags) {
  Options options = {.tls = flags.tls.given(),
                     .ca_file = flags.tls_ca.text(),
                     .certificate_file = flags.tls_cert.text(),
                     .key_file = flags.tls_key.text(),
                     .server_name = flags.tls_server_name.text()};
  options.retry_seconds = flags.retry.value().value_or(options.retry_seconds);
  options.timeout_seconds = flags.timeout.value().value_or(options.timeout_seconds);
  options.answer_timeout_seconds = flags.timeout.value();
  LEADLAG_ASSIGN_OR_RETURN(options.token, ReadToken(flags));
  return options;
}

}  // namespace leadlag::client
