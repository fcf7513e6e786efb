#include "leadlag/client/endpoint.h"

#include <arpa/inet.h>
#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>
#include <random>
#include <thread>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "base/limits.h"
#include "base/small_text.h"

namespace leadlag::client {
namespace {

using Seconds = std::chrono::duration<double>;

constexpr double kFirstContactSeconds = 3;
constexpr Seconds kShortestPause(0.02);
constexpr Seconds kLongestPause(1);

absl::StatusOr<std::string> ReadPem(std::string_view what, const std::string& path) {
  if (path.empty()) return "";
  LEADLAG_ASSIGN_OR_RETURN(std::string pem, ReadSmallText(what, path));
  if (pem.find("-----BEGIN ") == std::string::npos)
    return Invalid("{} {} is not in PEM", what, path);
  return pem;
}

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> CredentialsFor(const Options& options) {
  if (options.certificate_file.empty() != options.key_file.empty()) {
    return Invalid("a client certificate needs both its certificate file and its key file");
  }
  if (!options.tls && options.ca_file.empty() && options.certificate_file.empty()) {
    if (!options.server_name.empty())
      return Invalid("a server name is set, but has no effect without TLS");
    return grpc::InsecureChannelCredentials();
  }
  grpc::SslCredentialsOptions pem;
  LEADLAG_ASSIGN_OR_RETURN(pem.pem_root_certs, ReadPem("the CA file", options.ca_file));
  LEADLAG_ASSIGN_OR_RETURN(pem.pem_cert_chain,
                           ReadPem("the certificate file", options.certificate_file));
  LEADLAG_ASSIGN_OR_RETURN(pem.pem_private_key, ReadPem("the key file", options.key_file));
  return grpc::SslCredentials(pem);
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

// A channel that nobody waits on makes progress only every five seconds.
void Pause(grpc::Channel* channel, Seconds pause) {
  const grpc_connectivity_state state =
      channel == nullptr ? GRPC_CHANNEL_SHUTDOWN : channel->GetState(/*try_to_connect=*/false);
  if (state == GRPC_CHANNEL_READY || state == GRPC_CHANNEL_SHUTDOWN) {
    std::this_thread::sleep_for(pause);
  } else {
    channel->WaitForConnected(
        std::chrono::system_clock::now() +
        std::chrono::duration_cast<std::chrono::system_clock::duration>(pause));
  }
}

// Proxies report a lost server in several ways.
bool IsLostConnection(const absl::Status& status, bool has_connected) {
  return absl::IsUnavailable(status) ||
         (has_connected &&
          (absl::IsInternal(status) || absl::IsUnknown(status) || absl::IsCancelled(status)));
}

}  // namespace

absl::StatusOr<Endpoint> Endpoint::Dial(const std::string& address, Options options) {
  if (address.empty()) return Invalid("the server's address is empty, but must be HOST:PORT");
  if (!std::ranges::all_of(options.token, absl::ascii_isgraph)) {
    return Invalid("the token must be one word of printable ASCII");
  }
  LEADLAG_ASSIGN_OR_RETURN(const auto credentials, CredentialsFor(options));
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  // In spite of its name, this is how long one try at connecting may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 5000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 20'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // Streams resume from their states, so gRPC need not keep copies of what they send.
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  if (IsThisMachine(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  if (!options.server_name.empty()) arguments.SetSslTargetNameOverride(options.server_name);
  return Endpoint{grpc::CreateCustomChannel(address, credentials, arguments), address,
                  std::move(options)};
}

void Endpoint::Prepare(grpc::ClientContext& context, const std::string& session_name) const {
  if (!options.token.empty()) context.AddMetadata("authorization", "Bearer " + options.token);
  // The server refuses a longer name, and must get the chance to say so.
  if (session_name.empty() || session_name.size() > kMaxNameBytes) return;
  context.AddMetadata("leadlag-session", PercentEncoded(session_name));
}

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

absl::Status Backoff::Wait(const Endpoint& endpoint, const absl::Status& failure,
                           bool has_connected) {
  if (!IsLostConnection(failure, has_connected)) return failure;
  const auto now = std::chrono::steady_clock::now();
  if (!failing_since_) failing_since_ = now;
  const double retry = endpoint.options.retry_seconds;
  const Seconds allowed(has_connected ? retry : std::min(retry, kFirstContactSeconds));
  const Seconds left = allowed - (now - *failing_since_);
  if (left.count() <= 0 || (endpoint.options.cancelled && endpoint.options.cancelled())) {
    const std::string what =
        has_connected ? fmt::format("lost {}, and gave up after {} s", endpoint.address, retry)
                      : "cannot reach " + endpoint.address;
    return absl::UnavailableError(what + ": " + MessageOf(failure));
  }
  // At random, so that the clients of a lost server do not all come back together.
  std::random_device random;
  Pause(endpoint.channel.get(),
        std::min(left, pause_ * std::uniform_real_distribution(0.5, 1.0)(random)));
  pause_ = std::clamp(2 * pause_, kShortestPause, kLongestPause);
  return absl::OkStatus();
}

}  // namespace leadlag::client
