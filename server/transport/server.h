// The leadlag service, on a port or inside another program.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/transport/options.h"

namespace grpc {
class Channel;
class ServerBuilder;
}  // namespace grpc

namespace leadlag::rpc {

// Call once, first thing in main, in a program that has a Server.
void PrepareProcess();

// gRPC's settings for these options.
void Tune(const ServerOptions& options, grpc::ServerBuilder& builder);

class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options);
  // Cancels any open calls, and saves the sessions.
  ~Server();

  // With the port that was bound, if the options asked for any.
  const std::string& address() const;
  std::shared_ptr<grpc::Channel> InProcessChannel();

  // Turns health to not serving and, after the delay, refuses new calls. Lets open ones end within
  // the drain time, and stops. Fails if the sessions could not be saved.
  absl::Status Drain();

 private:
  struct Parts;
  explicit Server(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace leadlag::rpc
