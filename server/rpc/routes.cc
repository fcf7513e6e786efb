#include "leadlag/rpc/routes.h"

#include <google/protobuf/descriptor.h>

#include <map>
#include <utility>

#include "grpc/health/v1/health.pb.h"
#include "grpc/reflection/v1/reflection.pb.h"
#include "grpc/reflection/v1alpha/reflection.pb.h"
#include "leadlag/v1/design.pb.h"
#include "leadlag/v1/session.pb.h"

namespace leadlag::rpc {
namespace {

using google::protobuf::ServiceDescriptor;

template <typename Message>
const ServiceDescriptor* ServiceBeside() {
  return Message::descriptor()->file()->service(0);
}

std::vector<const ServiceDescriptor*> RoutedServices() {
  return {ServiceBeside<v1::DesignRequest>(), ServiceBeside<v1::FilterRequest>(),
          ServiceBeside<v1::ListSessionsRequest>(),
          ServiceBeside<grpc::reflection::v1::ServerReflectionRequest>(),
          ServiceBeside<grpc::reflection::v1alpha::ServerReflectionRequest>()};
}

}  // namespace

int RawService::Add(std::string path) {
  // A method with no handler of gRPC's is taken from the completion queue.
  AddMethod(new grpc::internal::RpcServiceMethod(paths_.emplace_back(std::move(path)).c_str(),
                                                 grpc::internal::RpcMethod::BIDI_STREAMING,
                                                 nullptr));
  return static_cast<int>(paths_.size()) - 1;
}

Routes::Routes(Metrics& metrics) {
  const std::map<std::string, HandlerFactory> handlers = {
      {"Design", &MakeDesignHandler},
      {"Analyze", &MakeAnalyzeHandler},
      {"Filter", &MakeFilterHandler},
      {"FilterBatch", &MakeFilterBatchHandler},
      {"ListSessions", &MakeListSessionsHandler},
      {"GetSession", &MakeGetSessionHandler},
      {"DeleteSession", &MakeDeleteSessionHandler},
      {"ServerReflectionInfo", &MakeReflectionHandler},
  };
  for (const ServiceDescriptor* descriptor : RoutedServices()) {
    RawService* const service = services.emplace_back(std::make_unique<RawService>()).get();
    for (int i = 0; i < descriptor->method_count(); ++i) {
      const std::string& name = descriptor->method(i)->name();
      all.push_back({service, service->Add("/" + descriptor->full_name() + "/" + name),
                     descriptor->method(i)->client_streaming(), handlers.at(name),
                     metrics.RecorderFor(name)});
    }
  }
}

std::vector<std::string> ServiceNames() {
  std::vector<std::string> names = {
      ServiceBeside<grpc::health::v1::HealthCheckRequest>()->full_name()};
  for (const ServiceDescriptor* descriptor : RoutedServices())
    names.push_back(descriptor->full_name());
  return names;
}

}  // namespace leadlag::rpc
