#include "client/options/server_flags.h"

#include <cstdlib>

#include "absl/strings/ascii.h"
#include "base/small_text.h"

namespace leadlag::client {

absl::Status CheckServerFlags(const ServerFlags& flags) {
  LEADLAG_RETURN_IF_ERROR(
      Needs({&flags.tls, &flags.tls_ca, &flags.tls_cert, &flags.tls_key, &flags.tls_server_name,
             &flags.token_file, &flags.retry, &flags.timeout},
            flags.server.given(), "--server"));
  if (!(*flags.retry >= 0)) return Invalid("--retry must be 0 or more");
  if (flags.timeout.given() && !(*flags.timeout > 0)) return Invalid("--timeout must be above 0");
  return absl::OkStatus();
}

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

}  // namespace leadlag::client
