#include "client/driver/dialing.h"

#include <arpa/inet.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "base/limits.h"
#include "base/small_text.h"

namespace leadlag::client {
namespace {

absl::StatusOr<std::string> ReadPem(std::string_view what, const std::string& path) {
  if (path.empty()) return "";
  LEADLAG_ASSIGN_OR_RETURN(std::string pem, ReadSmallText(what, path));
  if (pem.find("-----BEGIN ") == std::string::npos)
    return Invalid("{} {} is not in PEM", what, path);
  return pem;
}

// A header's value must be printable ASCII.
std::string PercentEncoded(const std::string& text) {
  std::string encoded;
  for (const char c : text) {
    const bool is_plain = absl::ascii_isgraph(c) && c != '%';
    encoded += is_plain ? std::string(1, c) : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return encoded;
}

// A proxy would reach its own machine, not this one.
bool IsThisMachine(absl::string_view address) {
  for (const absl::string_view scheme : {"dns:///", "dns:", "ipv4:", "ipv6:"})
    absl::ConsumePrefix(&address, scheme);
  const bool is_bracketed = absl::ConsumePrefix(&address, "[");
  std::string host =
      absl::AsciiStrToLower(address.substr(0, address.find(is_bracketed ? ']' : ':')));
  if (host.ends_with('.')) host.pop_back();
  if (host.starts_with("::ffff:")) host.erase(0, host.rfind(':') + 1);
  if (in_addr v4 = {}; inet_pton(AF_INET, host.c_str(), &v4) == 1)
    return v4.s_addr == INADDR_ANY || ntohl(v4.s_addr) >> 24 == IN_LOOPBACKNET;
  if (in6_addr v6 = {}; inet_pton(AF_INET6, host.c_str(), &v6) == 1)
    return IN6_IS_ADDR_LOOPBACK(&v6) || IN6_IS_ADDR_UNSPECIFIED(&v6);
  return host == "localhost" || host.ends_with(".localhost");
}

}  // namespace

absl::StatusOr<Dialing> DialingFor(const std::string& address, const Options& options) {
  if (address.empty()) return Invalid("the server's address is empty, but must be HOST:PORT");
  if (!std::ranges::all_of(options.token, absl::ascii_isgraph))
    return Invalid("the token must be one word of printable ASCII");
  if (options.certificate_file.empty() != options.key_file.empty())
    return Invalid("a client certificate needs both its certificate file and its key file");
  Dialing dialing = {
      .arguments = {
          {"grpc.initial_reconnect_backoff_ms", 100},
          {"grpc.max_reconnect_backoff_ms", 1000},
          // In spite of its name, this is how long one try at connecting may take.
          {"grpc.min_reconnect_backoff_ms", 5000},
          {"grpc.keepalive_time_ms", 20'000},
          {"grpc.keepalive_timeout_ms", 20'000},
          {"grpc.http2.max_pings_without_data", 0},
          // Streams resume from their states, so gRPC need not keep copies of what they send.
          {"grpc.enable_retries", 0},
          {"grpc.use_local_subchannel_pool", 1},
      }};
  if (IsThisMachine(address)) dialing.arguments.emplace_back("grpc.enable_http_proxy", 0);
  if (!options.tls && options.ca_file.empty() && options.certificate_file.empty()) {
    if (options.server_name.empty()) return dialing;
    return Invalid("a server name is set, but has no effect without TLS");
  }
  auto& [authorities, key, certificate] = dialing.pems.emplace();
  LEADLAG_ASSIGN_OR_RETURN(authorities, ReadPem("the CA file", options.ca_file));
  LEADLAG_ASSIGN_OR_RETURN(certificate, ReadPem("the certificate file", options.certificate_file));
  LEADLAG_ASSIGN_OR_RETURN(key, ReadPem("the key file", options.key_file));
  return dialing;
}

std::vector<std::pair<std::string, std::string>> HeadersFor(const Options& options,
                                                            const std::string& session_name) {
  std::vector<std::pair<std::string, std::string>> headers;
  if (!options.token.empty()) headers.emplace_back("authorization", "Bearer " + options.token);
  // The server refuses a longer name, and must get the chance to say so.
  if (!session_name.empty() && session_name.size() <= kMaxNameBytes)
    headers.emplace_back("leadlag-session", PercentEncoded(session_name));
  return headers;
}

}  // namespace leadlag::client
