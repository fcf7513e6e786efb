// Requests, in the terms of the design and session libraries. Those check the values.
#pragma once

#include "absl/status/statusor.h"
#include "leadlag/design/analysis.h"
#include "leadlag/v1/design.pb.h"
#include "leadlag/v1/filter.pb.h"
#include "server/export/export.h"
#include "server/session/options.h"

namespace leadlag::rpc {

absl::StatusOr<design::Spec> SpecOf(const v1::DesignRequest& request);
absl::StatusOr<design::Spec> SpecOf(const v1::AnalyzeRequest& request);
absl::StatusOr<design::Spec> SpecOf(const v1::ExportRequest& request);
absl::StatusOr<design::Spec> SpecOf(const v1::FilterSpec& filter);

absl::StatusOr<design::AnalysisOptions> OptionsOf(const v1::AnalyzeRequest& request);
absl::StatusOr<design::ExportOptions> OptionsOf(const v1::ExportRequest& request);
session::Options OptionsOf(const v1::FilterConfig& config);

}  // namespace leadlag::rpc
