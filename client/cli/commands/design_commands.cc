// leadlag design and leadlag analyze.
#include <cmath>

#include "base/errors.h"
#include "client/cli/commands/commands.h"
#include "client/cli/commands/report.h"
#include "client/cli/commands/service.h"
#include "client/cli/flags/design_flags.h"
#include "client/cli/flags/export_flags.h"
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
                  CurveOf(LabelOf(analysis), x, (analysis.discrete().*values)())};
  if (analysis.ranking().empty()) panel.curves.erase(panel.curves.begin());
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

Panel PhasePanel(const v1::AnalyzeResponse& analysis) {
  return Comparison(analysis, {"Phase", FrequencyAxis(), {"phase (degrees)"}},
                    &v1::Responses::phase_degrees);
}

Panel ErrorPanel(const v1::AnalyzeResponse& analysis) {
  const bool by_gain = analysis.ranking(0).has_worst_gain_error_db();
  Panel panel = {"Error by method, best first",
                 FrequencyAxis(),
                 {by_gain ? "error in gain (dB)" : "|H_discrete - H|", /*is_logarithmic=*/true}};
  for (const v1::MethodScore& score : analysis.ranking()) {
    if (score.refusal().empty())
      panel.curves.push_back(CurveOf(LabelOf(score), analysis.frequencies_hz(),
                                     by_gain ? score.gain_errors_db() : score.errors()));
  }
  return panel;
}

struct FixedStepCommand : Command {
  using Command::Command;

  absl::Status Plot(const TextFlag& file, const v1::AnalyzeResponse& analysis,
                    const std::vector<Panel>& panels) const {
    const std::string title = fmt::format("{}, at {:.6g} samples a second", DescribeSystem(system),
                                          1 / analysis.step_seconds());
    return WriteWhole(file.text(), DrawSvg(title, panels));
  }

  SystemFlags system{this};
  SamplingFlags sampling{this};
  FlagGroup output{this, "Output"};
  JsonSwitch json{&output};
  ServerFlags server{this};
};

struct DesignCommand : FixedStepCommand {
  DesignCommand()
      : FixedStepCommand({{"design"},
                          "Print the recurrence for a filter and a step",
                          "  leadlag design --tf '(2s+1)/(0.5s+1)' --dt 0.1\n"
                          "  leadlag design --lowpass 5 --order 4 --rate 100 --json\n"
                          "  leadlag design --lowpass 1 --order 4 --rate 8000 --export c --name "
                          "smooth > smooth.h"}) {}

  absl::Status Run() override {
    LEADLAG_ASSIGN_OR_RETURN(const v1::FilterSpec spec, FixedStepSpecOf(system, sampling));
    LEADLAG_RETURN_IF_ERROR(code.Check());
    LEADLAG_RETURN_IF_ERROR(Excludes(code.target, {&flags.explain, &flags.sigma}));
    LEADLAG_ASSIGN_OR_RETURN(const Service service, Connect(server));
    LEADLAG_ASSIGN_OR_RETURN(const v1::DesignResponse design,
                             service.client.Design(flags.RequestFor(spec)));
    if (plot.given()) {
      LEADLAG_ASSIGN_OR_RETURN(const auto analysis,
                               service.client.Analyze(RequestFor<v1::AnalyzeRequest>(spec)));
      LEADLAG_RETURN_IF_ERROR(
          Plot(plot, analysis,
               {MagnitudePanel(analysis), PhasePanel(analysis),
                Comparison(analysis, {"Step response", {"time (s)"}, {"output"}},
                           &v1::Responses::step)}));
    }
    if (code.target.given()) return Export(service.client);
    const std::string working = design.has_working() ? DescribeWorking(design.working()) : "";
    LEADLAG_RETURN_IF_ERROR(
        Print(json.given() ? ToJson(design) : DescribeDesign(design) + working));
    for (const v1::Warning& warning : design.warnings()) Warn(warning.message());
    return absl::OkStatus();
  }

  absl::Status Export(const client::Client& client) const {
    LEADLAG_ASSIGN_OR_RETURN(const v1::ExportRequest request, code.RequestFor(system, sampling));
    LEADLAG_ASSIGN_OR_RETURN(const v1::ExportResponse exported, client.Export(request));
    for (const v1::Warning& warning : exported.warnings()) Warn(warning.message());
    return Print(json.given() ? ToJson(exported) : exported.code());
  }

  ExportFlags code{this};
  DesignFlags flags{&output};
  TextFlag plot{&output, "plot", "F.svg", "Draw the Bode plot and the step response"};
};

struct AnalyzeCommand : FixedStepCommand {
  AnalyzeCommand()
      : FixedStepCommand({{"analyze"},
                          "Compare the recurrence with H(s), and rank the methods",
                          "  leadlag analyze --lowpass 5 --order 4 --rate 100 --plot errors.svg"}) {
  }

  absl::Status Run() override {
    LEADLAG_ASSIGN_OR_RETURN(const v1::FilterSpec spec, FixedStepSpecOf(system, sampling));
    const v1::AnalyzeRequest request = flags.RequestFor(spec);
    LEADLAG_ASSIGN_OR_RETURN(const Service service, Connect(server));
    LEADLAG_ASSIGN_OR_RETURN(const v1::AnalyzeResponse analysis, service.client.Analyze(request));
    if (plot.given())
      LEADLAG_RETURN_IF_ERROR(
          Plot(plot, analysis,
               {MagnitudePanel(analysis),
                analysis.ranking().empty() ? PhasePanel(analysis) : ErrorPanel(analysis)}));
    return Print(json.given() ? ToJson(analysis)
                              : DescribeAnalysis(analysis, flags.frequencies.given()));
  }

  AnalysisFlags flags{&output};
  TextFlag plot{&output, "plot", "F.svg", "Draw each method's error"};
};

}  // namespace

std::unique_ptr<Command> MakeDesignCommand() { return std::make_unique<DesignCommand>(); }
std::unique_ptr<Command> MakeAnalyzeCommand() { return std::make_unique<AnalyzeCommand>(); }

}  // namespace leadlag::cli
