#include "client/workbench/design_calls.h"

#include "client/plot/report.h"
#include "client/plot/response_panels.h"
#include "client/workbench/calls_to_copy.h"
#include "proto/complaints.h"

namespace leadlag::client {
namespace {

// The recurrence's view lists the parts.
std::string InBrief(const auto& chosen) {
  return chosen.parts_size() > 1 ? LabelOf(chosen) : DescribeMethod(chosen);
}

// What would choose the method as it was scored.
Settings SettingsOf(const v1::MethodScore& score) {
  Settings settings;
  if (score.method() != v1::METHOD_UNSPECIFIED) settings["method"] = NameOf(score.method());
  if (score.has_prewarp_hz()) settings["prewarp"] = fmt::format("{}", score.prewarp_hz());
  if (score.prewarp_edges()) settings["prewarp"] = "edges";
  return settings;
}

Json RankingOf(const v1::AnalyzeResponse& analysis) {
  std::vector<Json> rows;
  for (const v1::MethodScore& score : analysis.ranking()) {
    rows.push_back(Json::Object({{"method", InBrief(score)},
                                 {"colour", static_cast<double>(ColourOf(score.method()))},
                                 {"error", score.worst_error()},
                                 {"hz", score.worst_frequency_hz()},
                                 {"isUnstable", score.stability() == v1::STABILITY_UNSTABLE},
                                 {"isChosen", DescribeMethod(score) == DescribeMethod(analysis)},
                                 {"refusal", score.refusal()},
                                 {"settings", SettingsOf(score)}}));
  }
  return rows;
}

absl::StatusOr<Json> Design(const Client& client, const Settings& settings) {
  PageFlags flags;
  LEADLAG_RETURN_IF_ERROR(flags.Take(settings));
  LEADLAG_ASSIGN_OR_RETURN(const v1::FilterSpec spec,
                           FixedStepSpecOf(flags.system, flags.sampling));
  LEADLAG_ASSIGN_OR_RETURN(const auto design, client.Design(RequestFor<v1::DesignRequest>(spec)));
  LEADLAG_ASSIGN_OR_RETURN(const auto analysis,
                           client.Analyze(RequestFor<v1::AnalyzeRequest>(spec)));
  std::vector<Notice> notices;
  std::vector<Notice> of_rounding;
  for (const v1::Warning& warning : design.warnings()) {
    (warning.kind() < v1::WARNING_KIND_UNSTABLE ? of_rounding : notices)
        .push_back(NoticeOf("warning", ComplaintIn(warning), settings));
  }
  const bool has_equation = !analysis.ranking().empty();
  return Json::Object(
      {{"notices", notices},
       {"roundingNotices", of_rounding},
       {"method", InBrief(design)},
       {"step", design.step_seconds()},
       {"panels",
        Json::Object({{"gain", GainPanel(analysis)},
                      {"phase", PhasePanel(analysis)},
                      {"errors", has_equation ? Json(ErrorPanel(analysis)) : Json()},
                      {"step", StepPanel(analysis)},
                      {"impulse", ImpulsePanel(analysis)},
                      {"z", DiscreteRootsPanel(design)},
                      {"s", has_equation ? Json(ContinuousRootsPanel(design)) : Json()}})},
       {"ranking", RankingOf(analysis)},
       {"recurrence", DescribeDesign(design)},
       {"command", DesignCommandOf(flags)},
       {"python", DesignCallOf(flags)}});
}

absl::StatusOr<Json> Export(const Client& client, const Settings& settings) {
  PageFlags flags;
  LEADLAG_RETURN_IF_ERROR(flags.Take(settings));
  // Code would lack these, and say nothing of it.
  for (const AnyFlag* const flag : GivenIn({&flags.stages, &flags.series})) {
    if (flag != &flags.stages.limits)
      return Invalid("--{} cannot be exported; remove it, or use the command or Python",
                     flag->name());
  }
  LEADLAG_ASSIGN_OR_RETURN(const v1::ExportRequest request,
                           flags.code.RequestFor(flags.system, flags.sampling));
  LEADLAG_ASSIGN_OR_RETURN(const v1::ExportResponse exported, client.Export(request));
  std::vector<Notice> notices;
  for (const v1::Warning& warning : exported.warnings()) {
    if (warning.kind() == v1::WARNING_KIND_EXPORT_INACCURATE)
      notices.push_back(NoticeOf("warning", ComplaintIn(warning), settings));
  }
  return Json::Object({{"notices", notices}, {"code", exported.code()}});
}

Json Failure(const absl::Status& status, const Settings& settings) {
  return Json::Object({{"notices", std::vector{NoticeOf("error", ComplaintOf(status), settings)}}});
}

}  // namespace

Json DescribeFlags() {
  const PageFlags flags;
  std::vector<Json> all;
  for (const FlagGroup* const group : flags.groups) {
    const std::string title = group->title;
    for (const AnyFlag* const flag : group->flags) {
      if (group == &flags.code || flags.Find(flag->name()) == nullptr) continue;
      all.push_back(
          Json::Object({{"name", flag->name()},
                        {"group", title.substr(0, title.find(" ("))},
                        {"shape", flag->placeholder() == nullptr ? "" : flag->placeholder()},
                        {"help", flag->help()}}));
    }
  }
  return all;
}

Json AnswerDesign(const Client& client, const Settings& settings) {
  const absl::StatusOr<Json> answer = Design(client, settings);
  return answer.ok() ? *answer : Failure(answer.status(), settings);
}

Json AnswerExport(const Client& client, const Settings& settings) {
  const absl::StatusOr<Json> answer = Export(client, settings);
  return answer.ok() ? *answer : Failure(answer.status(), settings);
}

}  // namespace leadlag::client
