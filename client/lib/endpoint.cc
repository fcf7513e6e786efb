// The driver's transport over gRPC's C++ library, and the ways to make a client with it.
#include "leadlag/client/endpoint.h"

#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "base/errors.h"
#include "client/driver/dialing.h"
#include "client/driver/driver.h"
#include "client/lib/connection.h"

namespace leadlag::client {
namespace {

using google::protobuf::MessageLite;

class GrpcTransport : public Transport {
 public:
  explicit GrpcTransport(const Endpoint& endpoint)
      : Transport(endpoint.address, endpoint.options), endpoint_(endpoint) {}

  absl::Status Call(const std::string& method, const std::string& session_name,
                    const MessageLite& request, MessageLite& response) const override {
    constexpr double kLongestTimeout = 1e9;
    grpc::ClientContext context;
    endpoint_.Prepare(context, session_name);
    context.set_deadline(After(Seconds(std::min(options.timeout_seconds, kLongestTimeout))));
    grpc::CompletionQueue queue;
    grpc::Status status;
    const auto call = grpc::TemplatedGenericStub<MessageLite, MessageLite>(endpoint_.channel)
                          .PrepareUnaryCall(&context, method, request, &queue);
    call->StartCall();
    call->Finish(&response, &status, &status);
    void* tag = nullptr;
    bool ok = false;
    queue.Next(&tag, &ok);
    queue.Shutdown();
    while (queue.Next(&tag, &ok)) {
    }
    return FromGrpc(status);
  }

  std::unique_ptr<Connection> Connect(const std::string& session_name) const override {
    return std::make_unique<GrpcConnection>(endpoint_, session_name);
  }

  // A channel that nobody waits on makes progress only every five seconds.
  void Pause(Seconds pause) const override {
    grpc::Channel* const channel = endpoint_.channel.get();
    const grpc_connectivity_state state =
        channel == nullptr ? GRPC_CHANNEL_SHUTDOWN : channel->GetState(/*try_to_connect=*/false);
    if (state == GRPC_CHANNEL_READY || state == GRPC_CHANNEL_SHUTDOWN) {
      std::this_thread::sleep_for(pause);
    } else {
      channel->WaitForConnected(After(pause));
    }
  }

 private:
  static std::chrono::system_clock::time_point After(Seconds time) {
    return std::chrono::system_clock::now() +
           std::chrono::duration_cast<std::chrono::system_clock::duration>(time);
  }

  Endpoint endpoint_;
};

}  // namespace

absl::StatusOr<Endpoint> Endpoint::Dial(const std::string& address, Options options) {
  LEADLAG_ASSIGN_OR_RETURN(const Dialing dialing, DialingFor(address, options));
  grpc::ChannelArguments arguments;
  for (const auto& [name, value] : dialing.arguments) arguments.SetInt(name, value);
  if (!options.server_name.empty()) arguments.SetSslTargetNameOverride(options.server_name);
  const auto& pems = dialing.pems;
  const auto credentials = pems ? grpc::SslCredentials({(*pems)[0], (*pems)[1], (*pems)[2]})
                                : grpc::InsecureChannelCredentials();
  return Endpoint{grpc::CreateCustomChannel(address, credentials, arguments), address,
                  std::move(options)};
}

void Endpoint::Prepare(grpc::ClientContext& context, const std::string& session_name) const {
  for (const auto& [name, value] : HeadersFor(options, session_name))
    context.AddMetadata(name, value);
}

absl::Status FromGrpc(const grpc::Status& status) {
  return StatusOfCall(status.error_code(), status.error_message(), status.error_details());
}

absl::Status Backoff::Wait(const Endpoint& endpoint, const absl::Status& failure,
                           bool has_connected) {
  Retries retries = {.failing_since = failing_since_, .pause = pause_};
  absl::Status status = retries.Wait(GrpcTransport(endpoint), failure, has_connected);
  failing_since_ = retries.failing_since;
  pause_ = retries.pause;
  return status;
}

absl::StatusOr<Client> Client::Connect(const std::string& address, Options options) {
  LEADLAG_ASSIGN_OR_RETURN(const Endpoint endpoint, Endpoint::Dial(address, std::move(options)));
  return Driver::ClientOver(std::make_shared<GrpcTransport>(endpoint));
}

Client::Client(std::shared_ptr<grpc::Channel> channel, Options options)
    : transport_(std::make_shared<GrpcTransport>(
          Endpoint{std::move(channel), "the server", std::move(options)})) {}

// NOLINTNEXTLINE(performance-unnecessary-value-param): the signature is released.
absl::StatusOr<std::unique_ptr<Stream>> Stream::Open(Endpoint endpoint, v1::Open open) {
  return Driver::ClientOver(std::make_shared<GrpcTransport>(endpoint)).Open(std::move(open));
}

}  // namespace leadlag::client
