#include "client/options/export_flags.h"

#include "base/shell_words.h"

namespace leadlag::client {

absl::Status ExportFlags::Check() const {
  if (name.given() && name.text().empty())
    return Invalid("{} is empty, but must be an identifier", Mention("--name"));
  return Needs({&name, &precision, &limits}, target.given(), {"--export"});
}

absl::StatusOr<v1::ExportRequest> ExportFlags::RequestFor(const SystemFlags& system,
                                                          const SamplingFlags& sampling) const {
  LEADLAG_RETURN_IF_ERROR(Check());
  LEADLAG_ASSIGN_OR_RETURN(const v1::FilterSpec spec, FixedStepSpecOf(system, sampling));
  v1::ExportRequest request;
  *request.mutable_design() = leadlag::RequestFor<v1::DesignRequest>(spec);
  request.set_target(*target);
  request.set_name(name.text());
  request.set_precision(*precision);
  if (limits.given()) {
    LEADLAG_ASSIGN_OR_RETURN(const v1::Range range, ParseRange(limits, limits.text()));
    if (range.has_low()) request.set_low_limit(range.low());
    if (range.has_high()) request.set_high_limit(range.high());
  }
  request.set_command("leadlag design " +
                      AsCommandWords(WordsOf({&system, &sampling, this}), /*as_ascii=*/true));
  return request;
}

}  // namespace leadlag::client
