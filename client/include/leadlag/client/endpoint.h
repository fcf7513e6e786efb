// Where a client's calls go, and how they are made.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "leadlag/v1/filter.pb.h"

namespace grpc {
class Channel;
class ClientContext;
class Status;
}  // namespace grpc

namespace leadlag::client {

struct Options {
  // TLS is used if this is set or any of the files is. With no `ca_file`, the system's authorities
  // are trusted.
  bool tls = false;
  std::string ca_file;
  std::string certificate_file;
  std::string key_file;
  // The name that the server's certificate must have, if not the address's.
  std::string server_name;
  std::string token;

  // How long an open stream tries to get back to a server. With 0 it does not, and keeps no states
  // unless its Open asks for them. A unary call or a first open gets at most 3 s of this, whether
  // the server cannot be reached or is at one of its limits.
  double retry_seconds = 30;
  // For unary calls.
  double timeout_seconds = 60;
  // Polled between tries, which stop once it returns true. May be empty.
  std::function<bool()> cancelled;
  // A stream that waits this long for an answer counts its server as lost. By default it waits for
  // as long as the connection answers pings.
  std::optional<double> answer_timeout_seconds;
};

struct Endpoint {
  std::shared_ptr<grpc::Channel> channel;
  std::string address;
  Options options;

  static absl::StatusOr<Endpoint> Dial(const std::string& address, Options options);

  // Adds the token, and the header by which a proxy pins a named session, if there are any.
  void Prepare(grpc::ClientContext& context, const std::string& session_name) const;
};

absl::Status FromGrpc(const grpc::Status& status);

// Returns a failure's reason, the field at fault and its cures.
v1::Refusal RefusalOf(const absl::Status& status);

// Paces the tries at something that fails.
class Backoff {
 public:
  // OK, after a pause, if it is worth trying again. Otherwise the error to report.
  absl::Status Wait(const Endpoint& endpoint, const absl::Status& failure, bool has_connected);

 private:
  std::optional<std::chrono::steady_clock::time_point> failing_since_;
  std::chrono::duration<double> pause_{0};
};

}  // namespace leadlag::client
