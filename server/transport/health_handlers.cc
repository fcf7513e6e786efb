// The standard health service. gRPC's own starts the callback API's polling threads, which then
// take a share of every stream's traffic and hand it over late.
#include <algorithm>

#include "grpc/health/v1/health.pb.h"
#include "server/service/wire/wire.h"
#include "server/transport/routes.h"
#include "server/transport/standard_handlers.h"

namespace leadlag::rpc {
namespace {

using grpc::health::v1::HealthCheckRequest;
using grpc::health::v1::HealthCheckResponse;

bool IsKnown(const std::string& service) {
  return service.empty() || std::ranges::count(ServiceNames(), service) > 0;
}

Outcome Report(HealthCheckResponse::ServingStatus status) {
  HealthCheckResponse response;
  response.set_status(status);
  return Respond(response);
}

Outcome Watch(const Caller& caller, const HealthCheckRequest& request) {
  if (!IsKnown(request.service())) return Report(HealthCheckResponse::SERVICE_UNKNOWN);
  return Report(caller.backend.unhealthy ? HealthCheckResponse::NOT_SERVING
                                         : HealthCheckResponse::SERVING);
}

Outcome Check(const Caller& caller, const HealthCheckRequest& request) {
  if (IsKnown(request.service())) return Watch(caller, request);
  return Error(absl::StatusCode::kNotFound, "there is no service {}", Quoted(request.service()));
}

// Health changes only once, when a stop interrupts the call.
class WatchHandler : public PlainHandler<HealthCheckRequest> {
 public:
  explicit WatchHandler(Caller caller) : PlainHandler(std::move(caller), &Watch) {}

  std::optional<Response> Farewell() override {
    return std::get<Response>(Report(HealthCheckResponse::NOT_SERVING));
  }
};

}  // namespace

std::unique_ptr<Handler> MakeHealthCheckHandler(Caller caller) {
  return MakePlainHandler(std::move(caller), &Check);
}

std::unique_ptr<Handler> MakeHealthWatchHandler(Caller caller) {
  return std::make_unique<WatchHandler>(std::move(caller));
}

}  // namespace leadlag::rpc
