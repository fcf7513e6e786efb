// Server reflection, v1 and v1alpha, whose messages are alike on the wire. gRPC's own plug-in has
// only the older one, and would answer callers that the gate has not let in.
#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor.pb.h>

#include "grpc/reflection/v1/reflection.pb.h"
#include "server/service/wire/wire.h"
#include "server/transport/routes.h"
#include "server/transport/standard_handlers.h"

namespace leadlag::rpc {
namespace {

using google::protobuf::DescriptorPool;
using google::protobuf::FileDescriptor;
using grpc::reflection::v1::ServerReflectionRequest;
using grpc::reflection::v1::ServerReflectionResponse;

void AddWithImports(const FileDescriptor* first, ServerReflectionResponse& response) {
  std::vector<const FileDescriptor*> files = {first};
  for (size_t next = 0; next < files.size(); ++next) {
    const FileDescriptor& file = *files[next];
    google::protobuf::FileDescriptorProto proto;
    file.CopyTo(&proto);
    file.CopyJsonNameTo(&proto);
    response.mutable_file_descriptor_response()->add_file_descriptor_proto(
        proto.SerializeAsString());
    for (int i = 0; i < file.dependency_count(); ++i) files.push_back(file.dependency(i));
  }
}

const FileDescriptor* FindFile(const ServerReflectionRequest& request) {
  const DescriptorPool& pool = *DescriptorPool::generated_pool();
  if (request.has_file_by_filename()) return pool.FindFileByName(request.file_by_filename());
  return pool.FindFileContainingSymbol(request.file_containing_symbol());
}

Outcome Answer(const Caller& /*caller*/, const ServerReflectionRequest& request) {
  ServerReflectionResponse response;
  *response.mutable_original_request() = request;
  if (request.has_list_services()) {
    for (const std::string& name : ServiceNames()) {
      response.mutable_list_services_response()->add_service()->set_name(name);
    }
  } else if (request.has_all_extension_numbers_of_type()) {
    response.mutable_all_extension_numbers_response()->set_base_type_name(
        request.all_extension_numbers_of_type());
  } else if (const FileDescriptor* const file = FindFile(request)) {
    AddWithImports(file, response);
  } else {
    response.mutable_error_response()->set_error_code(
        static_cast<int>(absl::StatusCode::kNotFound));
    response.mutable_error_response()->set_error_message("no such file or symbol");
  }
  return Respond(response);
}

}  // namespace

std::unique_ptr<Handler> MakeReflectionHandler(Caller caller) {
  return MakePlainHandler(std::move(caller), &Answer);
}

}  // namespace leadlag::rpc
