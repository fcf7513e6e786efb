// The C++ client. The comments in proto/leadlag/v1 describe the messages.
//
//   auto client = leadlag::client::Client::Connect("127.0.0.1:50051");
//   leadlag::v1::FilterConfig config;
//   config.mutable_filter()->mutable_system()->set_expression("1/(0.5s+1)");
//   config.mutable_filter()->set_step_seconds(0.1);
//   auto stream = client->Open(config);
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "leadlag/client/endpoint.h"
#include "leadlag/client/stream.h"
#include "leadlag/v1/design.pb.h"
#include "leadlag/v1/filter.pb.h"
#include "leadlag/v1/session.pb.h"

namespace leadlag::client {

class Transport;

// Copyable and thread-safe.
class Client {
 public:
  // Checks the options. The server is not reached until the first call.
  static absl::StatusOr<Client> Connect(const std::string& address, Options options = {});
  explicit Client(std::shared_ptr<grpc::Channel> channel, Options options = {});

  absl::StatusOr<v1::DesignResponse> Design(const v1::DesignRequest& request) const;
  absl::StatusOr<v1::AnalyzeResponse> Analyze(const v1::AnalyzeRequest& request) const;
  absl::StatusOr<v1::ExportResponse> Export(const v1::ExportRequest& request) const;

  absl::StatusOr<std::unique_ptr<Stream>> Open(const v1::FilterConfig& config) const;
  absl::StatusOr<std::unique_ptr<Stream>> Open(v1::Open open) const;
  // Input of any size: what does not fit in one call is carried on, by its states, in more.
  absl::StatusOr<v1::FilterBatchResponse> FilterBatch(v1::FilterBatchRequest request) const;

  absl::StatusOr<v1::ListSessionsResponse> ListSessions(
      const v1::ListSessionsRequest& request) const;
  absl::StatusOr<v1::GetSessionResponse> GetSession(const v1::GetSessionRequest& request) const;
  absl::Status DeleteSession(const std::string& name) const;

  // OK if the server is serving. Tries only once.
  absl::Status Health() const;

 private:
  friend struct Driver;
  Client() = default;

  std::shared_ptr<const Transport> transport_;
};

}  // namespace leadlag::client
