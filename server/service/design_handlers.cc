#include "server/service/designing.h"
#include "server/service/from_proto.h"
#include "server/service/to_proto.h"
#include "server/service/wire.h"

namespace leadlag::rpc {
namespace {

absl::StatusOr<v1::DesignResponse> Compute(const design::Spec& spec,
                                           const v1::DesignRequest& request,
                                           const design::Cancelled& cancelled) {
  LEADLAG_ASSIGN_OR_RETURN(const design::Design design, design::DesignFilter(spec, cancelled));
  v1::DesignResponse response = ToProto(design);
  if (!request.explain()) return response;
  LEADLAG_ASSIGN_OR_RETURN(const design::Working working, design::ShowWorking(spec, cancelled));
  *response.mutable_working() = ToProto(working);
  return response;
}

absl::StatusOr<v1::AnalyzeResponse> Compute(const design::Spec& spec,
                                            const v1::AnalyzeRequest& request,
                                            const design::Cancelled& cancelled) {
  LEADLAG_ASSIGN_OR_RETURN(const design::AnalysisOptions options, OptionsOf(request));
  LEADLAG_ASSIGN_OR_RETURN(const design::Analysis analysis,
                           design::Analyze(spec, options, cancelled));
  return ToProto(analysis);
}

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

}  // namespace leadlag::rpc
