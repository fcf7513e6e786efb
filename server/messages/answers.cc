#include "server/messages/answers.h"

#include "base/errors.h"
#include "server/messages/from_proto.h"
#include "server/messages/to_proto.h"

namespace leadlag::rpc {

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

absl::StatusOr<v1::ExportResponse> Compute(const design::Spec& spec,
                                           const v1::ExportRequest& request,
                                           const design::Cancelled& cancelled) {
  LEADLAG_ASSIGN_OR_RETURN(const design::ExportOptions options, OptionsOf(request));
  LEADLAG_ASSIGN_OR_RETURN(const design::Exported exported,
                           design::Export(spec, options, cancelled));
  return ToProto(exported);
}

}  // namespace leadlag::rpc
