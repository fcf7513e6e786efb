// leadlag design and leadlag analyze.
#include <cmath>

#include "base/errors.h"
#include "client/cli/commands/commands.h"
#include "client/cli/commands/report.h"
#include "client/cli/commands/service.h"
#include "client/cli/io/console.h"
#include "client/cli/io/output.h"
#include "client/cli/plot/chart.h"

namespace leadlag::cli {
namespace {

using Doubles = google::protobuf::RepeatedField<double>;

Curve CurveOf(std::string label, const Doubles& x, const Doubles& y, bool is_reference = false) {
  return {std::move(label), {x.begin(), x.end()}, {y.begin(), y.end()}, is_reference};
}

Axis FrequencyAxis() { return {"frequency (Hz)", /*is_logarithmic=*/true}; }

Panel Comparison(const v1::AnalyzeResponse& analysis, Panel panel,
                 const Doubles& (v1::Responses::*values)() const) {
  const Doubles& x = panel.x.is_logarithmic ? analysis.frequencies_hz() : analysis.times_seconds();
  panel.curves = {CurveOf("H(s)", x, (analysis.continuous().*values)(), /*is_reference=*/true),
                  CurveOf(NameOf(analysis.method()), x, (analysis.discrete().*values)())};
  return panel;
}

Panel MagnitudePanel(const v1::AnalyzeResponse& analysis) {
  Panel panel = Comparison(analysis, {"Magnitude", FrequencyAxis(), {"gain (dB)"}},
                           &v1::Responses::magnitude);
  // The bottom of a notch is far below anything of interest.
  constexpr double kDepthDb = 140;
  double peak = -HUGE_VAL;
  for (Curve& curve : panel.curves) {
    for (double& y : curve.y) {
      y = 20 * std::log10(y);
      if (std::isfinite(y)) peak = std::max(peak, y);
    }
  }
  for (Curve& curve : panel.curves) {
    for (double& y : curve.y) y = std::max(y, peak - kDepthDb);
  }
  return panel;
}

Panel ErrorPanel(const v1::AnalyzeResponse& analysis) {
  Panel panel = {"Error by method, best first",
                 FrequencyAxis(),
                 {"|H_discrete - H|", /*is_logarithmic=*/true}};
  for (const v1::MethodScore& score : analysis.ranking()) {
    if (score.refusal().empty())
      panel.curves.push_back(
          CurveOf(NameOf(score.method()), analysis.frequencies_hz(), score.errors()));
  }
  return panel;
}

absl::Status Plot(const Flags& flags, const v1::AnalyzeResponse& analysis,
                  const std::vector<Panel>& panels) {
  const std::string title = fmt::format("{}, at {:.6g} samples a second", DescribeSystem(flags),
                                        1 / analysis.step_seconds());
  return WriteWhole(flags.Text("plot"), DrawSvg(title, panels));
}

v1::FilterSpec ReadFixedStepSpec(Flags& flags) {
  v1::FilterSpec spec = ReadFilterSpec(flags);
  if (!flags.Has("dt") && !flags.Has("rate"))
    flags.Fail(Invalid("give the step with --dt, or the sample rate with --rate"));
  return spec;
}

}  // namespace

absl::Status RunDesign(Flags& flags) {
  const v1::FilterSpec spec = ReadFixedStepSpec(flags);
  auto request = RequestFor<v1::DesignRequest>(spec);
  request.set_sigma_route(ReadEnum<v1::SigmaRoute>(flags, "sigma", {"roots", "newton"}));
  request.set_explain(flags.Has("explain"));
  LEADLAG_ASSIGN_OR_RETURN(const Service service, Connect(flags));
  LEADLAG_ASSIGN_OR_RETURN(const v1::DesignResponse design, service.client.Design(request));
  if (flags.Has("plot")) {
    LEADLAG_ASSIGN_OR_RETURN(const auto analysis,
                             service.client.Analyze(RequestFor<v1::AnalyzeRequest>(spec)));
    LEADLAG_RETURN_IF_ERROR(Plot(
        flags, analysis,
        {MagnitudePanel(analysis),
         Comparison(analysis, {"Phase", FrequencyAxis(), {"phase (degrees)"}},
                    &v1::Responses::phase_degrees),
         Comparison(analysis, {"Step response", {"time (s)"}, {"output"}}, &v1::Responses::step)}));
  }
  const std::string working = design.has_working() ? DescribeWorking(design.working()) : "";
  LEADLAG_RETURN_IF_ERROR(
      Print(flags.Has("json") ? ToJson(design) : DescribeDesign(design) + working));
  for (const v1::Warning& warning : design.warnings()) Tell("warning: " + warning.message());
  return absl::OkStatus();
}

absl::Status RunAnalyze(Flags& flags) {
  auto request = RequestFor<v1::AnalyzeRequest>(ReadFixedStepSpec(flags));
  if (flags.Has("band")) *request.mutable_band() = ReadBand(flags, "band");
  for (const double hz : flags.Numbers("frequencies", Unit::kHertz)) request.add_frequencies_hz(hz);
  if (const auto seconds = flags.Number("duration", Unit::kSeconds))
    request.set_duration_seconds(*seconds);
  LEADLAG_ASSIGN_OR_RETURN(const Service service, Connect(flags));
  LEADLAG_ASSIGN_OR_RETURN(const v1::AnalyzeResponse analysis, service.client.Analyze(request));
  if (flags.Has("plot"))
    LEADLAG_RETURN_IF_ERROR(
        Plot(flags, analysis, {MagnitudePanel(analysis), ErrorPanel(analysis)}));
  return Print(flags.Has("json") ? ToJson(analysis)
                                 : DescribeAnalysis(analysis, flags.Has("frequencies")));
}

}  // namespace leadlag::cli
