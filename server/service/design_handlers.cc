#include "server/messages/answers.h"
#include "server/messages/from_proto.h"
#include "server/service/designing.h"
#include "server/service/wire/wire.h"

namespace leadlag::rpc {
namespace {

template <typename Request>
Outcome Answer(const Caller& caller, const Request& request) {
  Backend& backend = caller.backend;
  LEADLAG_ASSIGN_OR_RETURN(design::Spec spec, SpecOf(request));
  std::string key = request.GetTypeName() + request.SerializeAsString();
  const std::shared_ptr<const std::string> cached = backend.responses.Find(key);
  backend.counters.Count(cached ? Event::kCacheHits : Event::kCacheMisses);
  if (cached) return Response{Bytes::Of(cached)};
  const auto work = [&request, spec = std::move(spec)](
                        const design::Cancelled& cancelled) -> absl::StatusOr<std::string> {
    LEADLAG_ASSIGN_OR_RETURN(const auto response, Compute(spec, request, cancelled));
    return response.SerializeAsString();
  };
  const auto answer = [&backend,
                       key = std::move(key)](absl::StatusOr<std::string> response) -> Outcome {
    LEADLAG_RETURN_IF_ERROR(response.status());
    const auto bytes = std::make_shared<const std::string>(*std::move(response));
    backend.responses.Put(key, bytes, bytes->size());
    return Response{Bytes::Of(bytes)};
  };
  return Designing<std::string>(caller, work, answer);
}

}  // namespace

std::unique_ptr<Handler> MakeDesignHandler(Caller caller) {
  return MakePlainHandler(std::move(caller), &Answer<v1::DesignRequest>);
}

std::unique_ptr<Handler> MakeAnalyzeHandler(Caller caller) {
  return MakePlainHandler(std::move(caller), &Answer<v1::AnalyzeRequest>);
}

std::unique_ptr<Handler> MakeExportHandler(Caller caller) {
  return MakePlainHandler(std::move(caller), &Answer<v1::ExportRequest>);
}

}  // namespace leadlag::rpc
