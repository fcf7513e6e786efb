// Results, in the API's terms.
#pragma once

#include "leadlag/design/analysis.h"
#include "leadlag/design/compile.h"
#include "leadlag/design/design.h"
#include "leadlag/v1/design.pb.h"
#include "leadlag/v1/filter.pb.h"
#include "server/export/export.h"
#include "server/session/tuning.h"

namespace leadlag::rpc {

v1::Warning ToProto(const design::Warning& warning);
v1::ExportResponse ToProto(const design::Exported& exported);
v1::DesignResponse ToProto(const design::Design& design);
v1::Working ToProto(const design::Working& working);
v1::AnalyzeResponse ToProto(const design::Analysis& analysis);
v1::FilterInfo ToProto(const session::Tuning& tuning);

}  // namespace leadlag::rpc
