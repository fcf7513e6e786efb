// The answers to Design, Analyze and Export. `spec` is SpecOf the request.
#pragma once

#include "leadlag/design/design.h"
#include "leadlag/v1/design.pb.h"

namespace leadlag::rpc {

absl::StatusOr<v1::DesignResponse> Compute(const design::Spec& spec,
                                           const v1::DesignRequest& request,
                                           const design::Cancelled& cancelled);
absl::StatusOr<v1::AnalyzeResponse> Compute(const design::Spec& spec,
                                            const v1::AnalyzeRequest& request,
                                            const design::Cancelled& cancelled);
absl::StatusOr<v1::ExportResponse> Compute(const design::Spec& spec,
                                           const v1::ExportRequest& request,
                                           const design::Cancelled& cancelled);

}  // namespace leadlag::rpc
