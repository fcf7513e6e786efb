// leadlag design and leadlag analyze.

#include "base/errors.h"
#include "client/cli/commands.h"
#include "client/cli/service.h"
#include "client/options/cures.h"
#include "client/options/design_flags.h"
#include "client/options/export_flags.h"
#include "client/plot/chart.h"
#include "client/plot/report.h"
#include "client/plot/response_panels.h"
#include "client/reading/io/console.h"
#include "client/reading/io/output.h"
#include "proto/complaints.h"

namespace leadlag::client {
namespace {

struct FixedStepCommand : Command {
  using Command::Command;

  absl::Status Plot(const AnyFlag& file, const v1::AnalyzeResponse& analysis,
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
    if (code.target.given() && !plot.given()) return Export(service.client);
    LEADLAG_ASSIGN_OR_RETURN(const v1::DesignResponse design,
                             service.client.Design(flags.RequestFor(spec)));
    if (plot.given()) {
      LEADLAG_ASSIGN_OR_RETURN(const auto analysis,
                               service.client.Analyze(RequestFor<v1::AnalyzeRequest>(spec)));
      LEADLAG_RETURN_IF_ERROR(Plot(plot, analysis,
                                   {GainPanel(analysis), PhasePanel(analysis), StepPanel(analysis),
                                    DiscreteRootsPanel(design)}));
    }
    if (code.target.given()) return Export(service.client);
    const std::string working = design.has_working() ? DescribeWorking(design.working()) : "";
    LEADLAG_RETURN_IF_ERROR(
        Print(json.given() ? ToJson(design) : DescribeDesign(design) + working));
    for (const v1::Warning& warning : design.warnings()) Warn(InFlags(ComplaintIn(warning)));
    return absl::OkStatus();
  }

  absl::Status Export(const Client& client) const {
    LEADLAG_ASSIGN_OR_RETURN(const v1::ExportRequest request, code.RequestFor(system, sampling));
    LEADLAG_ASSIGN_OR_RETURN(const v1::ExportResponse exported, client.Export(request));
    for (const v1::Warning& warning : exported.warnings()) Warn(InFlags(ComplaintIn(warning)));
    return Print(json.given() ? ToJson(exported) : exported.code());
  }

  ExportFlags code{this};
  DesignFlags flags{&output};
  Flag<std::string> plot{&output, "plot", "F.svg",
                         "Draw the Bode plot, the step response, and the poles and zeros",
                         &ParseSvgName};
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
               {GainPanel(analysis),
                analysis.ranking().empty() ? PhasePanel(analysis) : ErrorPanel(analysis)}));
    return Print(json.given() ? ToJson(analysis)
                              : DescribeAnalysis(analysis, flags.frequencies.given()));
  }

  AnalysisFlags flags{&output};
  Flag<std::string> plot{&output, "plot", "F.svg", "Draw each method's error", &ParseSvgName};
};

}  // namespace

std::unique_ptr<Command> MakeDesignCommand() { return std::make_unique<DesignCommand>(); }
std::unique_ptr<Command> MakeAnalyzeCommand() { return std::make_unique<AnalyzeCommand>(); }

}  // namespace leadlag::client
