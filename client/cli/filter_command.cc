// leadlag filter
#include <memory>

#include "client/cli/commands.h"
#include "client/cli/service.h"
#include "client/pipeline/file_job.h"
#include "client/reading/io/signals.h"

namespace leadlag::client {
namespace {

constexpr size_t kSamplesInSpectra = 1 << 18;

std::string Draw(const Traces& traces, std::string title, bool with_spectra) {
  std::vector<Panel> panels;
  for (const Trace& trace : traces.followed()) {
    panels.push_back(trace.SignalPanel());
    if (with_spectra) panels.push_back(trace.SpectraPanel());
  }
  if (traces.titles().size() > traces.followed().size())
    title += fmt::format(" (the first {} channels)", traces.followed().size());
  return DrawSvg(title, panels);
}

class FilterCommand : public Command {
 public:
  FilterCommand()
      : Command(
            {{"filter"},
             "Filter a table, JSON records, pairs or line protocol; with no step, by its "
             "timestamps",
             "  leadlag filter data.csv --lowpass 2\n"
             "  leadlag filter ecg.dat --notch 50 --q 5 --rate 1000 --plot ecg.svg -o clean.csv\n"
             "  leadlag filter log.csv --lag 10min --key sensor --append --state log.state\n"
             "  leadlag filter meter.csv --counter --derivative --lag 1min --every 10s\n"
             "  tail -f log.jsonl | leadlag filter --tf '1/(60s+1)' --interpolation hold"}) {}

  absl::Status Run() override {
    if (files_.quiet.given()) DropNotes();
    if (flags_.reading.format.value() == FormatKind::kLineProtocol) MarkLevelsForTelegraf();
    flags_.stages.counter.GiveBackFile(file_);
    flags_.stages.derivative.GiveBackFile(file_);
    LEADLAG_RETURN_IF_ERROR(Needs({&files_.spectra}, files_.plot.given(), {"--plot"}));
    LEADLAG_RETURN_IF_ERROR(job_.TakeFlags(server_.server.given()));
    LEADLAG_ASSIGN_OR_RETURN(service_, Connect(server_, &series_.state_dir));
    LEADLAG_RETURN_IF_ERROR(job_.CheckFilter(service_->client));
    LEADLAG_RETURN_IF_ERROR(OpenFiles());
    CatchStopSignals();

    LEADLAG_RETURN_IF_ERROR(job_.ReadForm(*input_, output_.get()));
    if (input_->IsCompressed() && input_->IsSameFileAs(files_.output.text()))
      return Invalid("--output is the input, which is compressed; give it a file of its own");
    Traces plotted({.most_kept = files_.spectra.given() ? kSamplesInSpectra : 0});
    Progress progress(input_->size(), output_->IsTerminal());
    const Writer write = [this](std::string_view text) { return output_->Write(text); };
    LEADLAG_RETURN_IF_ERROR(job_.Filter(service_->client, *input_, store_, write,
                                        files_.plot.given() ? &plotted : nullptr, progress));
    LEADLAG_RETURN_IF_ERROR(Commit(plotted));
    job_.Summarise();
    return absl::OkStatus();
  }

 private:
  // The files are opened first, so that no work is wasted on a path that cannot be written.
  absl::Status OpenFiles() {
    LEADLAG_ASSIGN_OR_RETURN(input_, OpenInput(file_.text(), flags_.reading));
    for (const AnyFlag* const flag : Flags{&series_.state, &files_.plot}) {
      if (flag->given() &&
          (input_->IsSameFileAs(flag->text()) || flag->text() == files_.output.text())) {
        return Invalid("--{} names the input or the output; give it a file of its own",
                       flag->name());
      }
    }
    if (files_.plot.given()) {
      LEADLAG_ASSIGN_OR_RETURN(plot_output_, Output::Open(files_.plot.text()));
    }
    LEADLAG_ASSIGN_OR_RETURN(output_, Output::Open(files_.output.text()));
    if (series_.state.given()) {
      LEADLAG_ASSIGN_OR_RETURN(store_, StoreInFile(series_.state.text()));
    } else if (series_.session.given()) {
      store_ = output_->IsAllAtOnce() ? StoreInSessionAtTheEnd() : StoreInSessionAsItGoes();
    } else {
      store_ = std::make_unique<StateStore>();
    }
    return absl::OkStatus();
  }

  // The state goes last: it must never be ahead of the output.
  absl::Status Commit(const Traces& plotted) {
    if (!input_->lines().ended() && input_->IsSameFileAs(files_.output.text())) {
      Warn(Say("stopped early, so {} is left as it was", files_.output.text()));
      return absl::OkStatus();
    }
    LEADLAG_RETURN_IF_ERROR(output_->Commit());
    LEADLAG_RETURN_IF_ERROR(store_->Save(job_.stream()));
    if (plot_output_ == nullptr) return absl::OkStatus();
    LEADLAG_RETURN_IF_ERROR(
        plot_output_->Write(Draw(plotted, DescribeSystem(flags_.system), files_.spectra.given())));
    return plot_output_->Commit();
  }

  TextFlag file_{&argument, "file", "FILE", "The input; standard input by default"};
  FileFlags flags_{this};
  ServerFlags server_{this};
  const OutputFlags& files_ = flags_.output;
  const SeriesFlags& series_ = flags_.series;

  std::optional<Service> service_;
  FileJob job_{flags_};
  std::unique_ptr<Input> input_;
  std::unique_ptr<Output> output_;
  std::unique_ptr<StateStore> store_;
  std::unique_ptr<Output> plot_output_;
};

}  // namespace

std::unique_ptr<Command> MakeFilterCommand() { return std::make_unique<FilterCommand>(); }

}  // namespace leadlag::client
