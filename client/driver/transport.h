// What the driver needs of gRPC. The C++ client has one implementation, and Python another that
// hands the same bytes to grpcio.
#pragma once

#include <chrono>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "leadlag/client/endpoint.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

// A request stays in this form until it is answered, so that it can be sent again.
using RequestBytes = std::shared_ptr<const std::string>;

inline RequestBytes Serialize(const v1::FilterRequest& request) {
  return std::make_shared<const std::string>(request.SerializeAsString());
}

// One Filter call.
class Connection {
 public:
  virtual ~Connection() = default;

  // Does not wait.
  virtual void Write(const RequestBytes& request) = 0;
  // Waits for the next response, or for the failure that ended the call.
  virtual absl::StatusOr<v1::FilterResponse> Read() = 0;
  // Ends the call in order, and waits for that.
  virtual void Close() = 0;
  virtual void Cancel() = 0;
};

inline constexpr char kFilterMethod[] = "/leadlag.v1.FilterService/Filter";

class Transport {
 public:
  using Seconds = std::chrono::duration<double>;

  Transport(std::string server_address, Options client_options)
      : address(std::move(server_address)), options(std::move(client_options)) {}
  virtual ~Transport() = default;

  // One try of a unary call. A proxy pins the calls of a named session by its name.
  virtual absl::Status Call(const std::string& method, const std::string& session_name,
                            const google::protobuf::MessageLite& request,
                            google::protobuf::MessageLite& response) const = 0;
  virtual std::unique_ptr<Connection> Connect(const std::string& session_name) const = 0;
  virtual void Pause(Seconds pause) const = 0;
  // Whether the server has answered before, so that even a new call counts as having reached it.
  virtual bool HasAnswered() const { return false; }

  const std::string address;
  const Options options;
};

// `details` are the bytes of the trailer grpc-status-details-bin, and may be empty.
absl::Status StatusOfCall(int code, const std::string& message, const std::string& details);
absl::Status StatusOf(const v1::Refusal& refusal);

// Paces the tries at one call.
struct Retries {
  static constexpr double kFirstContactSeconds = 3;

  // Returns OK, after a pause, if it is worth trying again. Otherwise returns the error to report.
  absl::Status Wait(const Transport& transport, const absl::Status& failure, bool has_connected);

  // The time allowed is this or the options', whichever is less.
  double most_seconds = HUGE_VAL;
  std::optional<std::chrono::steady_clock::time_point> failing_since;
  Transport::Seconds pause{0};
};

}  // namespace leadlag::client
