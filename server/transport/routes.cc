#include "server/transport/routes.h"

#include <google/protobuf/descriptor.h>

#include <map>

#include "grpc/health/v1/health.pb.h"
#include "grpc/reflection/v1/reflection.pb.h"
#include "grpc/reflection/v1alpha/reflection.pb.h"
#include "leadlag/v1/design.pb.h"
#include "leadlag/v1/session.pb.h"
#include "server/transport/standard_handlers.h"

namespace leadlag::rpc {
namespace {

using google::protobuf::ServiceDescriptor;

template <typename Message>
const ServiceDescriptor* ServiceBeside() {
  return Message::descriptor()->file()->service(0);
}

std::vector<const ServiceDescriptor*> RoutedServices() {
  return {ServiceBeside<grpc::health::v1::HealthCheckRequest>(),
          ServiceBeside<v1::DesignRequest>(),
          ServiceBeside<v1::FilterRequest>(),
          ServiceBeside<v1::ListSessionsRequest>(),
          ServiceBeside<grpc::reflection::v1::ServerReflectionRequest>(),
          ServiceBeside<grpc::reflection::v1alpha::ServerReflectionRequest>()};
}

}  // namespace

Routes::Routes(Metrics& metrics) : unknown_{.record = metrics.RecorderFor("unknown")} {
  const std::map<std::string, HandlerFactory> handlers = {
      {"Design", &MakeDesignHandler},
      {"Analyze", &MakeAnalyzeHandler},
      {"Export", &MakeExportHandler},
      {"Filter", &MakeFilterHandler},
      {"FilterBatch", &MakeFilterBatchHandler},
      {"ListSessions", &MakeListSessionsHandler},
      {"GetSession", &MakeGetSessionHandler},
      {"DeleteSession", &MakeDeleteSessionHandler},
      {"ServerReflectionInfo", &MakeReflectionHandler},
      {"Check", &MakeHealthCheckHandler},
      {"Watch", &MakeHealthWatchHandler},
  };
  for (const ServiceDescriptor* descriptor : RoutedServices()) {
    for (int i = 0; i < descriptor->method_count(); ++i) {
      const google::protobuf::MethodDescriptor& method = *descriptor->method(i);
      const std::string& name = method.name();
      by_path_["/" + descriptor->full_name() + "/" + name] = {
          method.input_type(),
          method.server_streaming(),
          method.server_streaming() && !method.client_streaming(),
          descriptor->full_name() == "grpc.health.v1.Health",
          handlers.at(name),
          metrics.RecorderFor(name)};
    }
  }
}

const Route& Routes::Find(const std::string& path) const {
  const auto found = by_path_.find(path);
  return found == by_path_.end() ? unknown_ : found->second;
}

std::vector<std::string> ServiceNames() {
  std::vector<std::string> names;
  for (const ServiceDescriptor* descriptor : RoutedServices())
    names.push_back(descriptor->full_name());
  return names;
}

}  // namespace leadlag::rpc
