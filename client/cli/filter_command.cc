// leadlag filter
#include "client/pipeline/filter_command.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "client/cli/commands.h"
#include "client/cli/service.h"
#include "client/options/filter_flags.h"
#include "client/pipeline/journey.h"
#include "client/pipeline/output_flags.h"
#include "client/pipeline/states/state_store.h"
#include "client/pipeline/warning_printer.h"
#include "client/pipeline/zero_phase.h"
#include "client/plot/report.h"
#include "client/reading/io/console.h"
#include "client/reading/io/signals.h"
#include "client/reading/opening.h"

namespace leadlag::client {
namespace {

constexpr size_t kSamplesInSpectra = 1 << 18;

// Refuses a bad filter before any input is waited for, and passes on what is known against a good
// one.
absl::Status CheckFilter(const Client& client, const v1::FilterSpec& filter, bool is_zero_phase,
                         WarningPrinter& warnings) {
  v1::FilterBatchRequest request;
  *request.mutable_config()->mutable_filter() = filter;
  LEADLAG_ASSIGN_OR_RETURN(const v1::FilterBatchResponse response, client.FilterBatch(request));
  const v1::FilterInfo& info = response.filter();
  if (is_zero_phase) LEADLAG_RETURN_IF_ERROR(CheckCanRunTwoWays(filter, info));
  warnings.Pass(info.warnings());
  if (info.has_fit())
    Note(DescribeFit(info.fit()) + "; if the signal goes beyond that, widen --band");
  const auto has_edges = [](const auto& choice) { return choice.prewarp_edges(); };
  if (!filter.prewarp_edges() &&
      (has_edges(info) || std::any_of(info.parts().begin(), info.parts().end(), has_edges))) {
    Note(fmt::format("using {}, since optimum would not be sound", DescribeMethod(info)));
  }
  if (info.api_level() > 0 || filter.sampling_case() == v1::FilterSpec::SAMPLING_NOT_SET)
    return absl::OkStatus();
  // An old server gives warnings only with a design.
  const absl::StatusOr<v1::DesignResponse> design =
      client.Design(RequestFor<v1::DesignRequest>(filter));
  if (design.ok()) warnings.Pass(design->warnings());
  return absl::OkStatus();
}

// `already_written` is text that the output may begin with, and has had.
Writer WriterTo(Output& output, std::string& already_written) {
  return [&](std::string_view text) {
    const std::string skipped = std::exchange(already_written, "");
    if (text.starts_with(skipped)) return output.Write(text.substr(skipped.size()));
    Warn(
        "the pipe's first line came alone and was printed as a header, which it is not; give "
        "--skip 1");
    return output.Write(text);
  };
}

Channels ChannelsOf(const Format& format) {
  Channels channels = {format.ChannelNames()};
  for (size_t channel = 0; channel < channels.names.size(); ++channel) {
    if (format.IsSpare(channel)) channels.spare.push_back(channel);
  }
  return channels;
}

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
  // `host` may be null.
  explicit FilterCommand(FilterHost* host)
      : Command(
            {{"filter"},
             "Filter a table, JSON records, pairs or line protocol; with no step, by its "
             "timestamps",
             "  leadlag filter data.csv --lowpass 2\n"
             "  leadlag filter ecg.dat --notch 50 --q 5 --rate 1000 --plot ecg.svg -o clean.csv\n"
             "  leadlag filter log.csv --lag 10min --key sensor --append --state log.state\n"
             "  leadlag filter meter.csv --counter --derivative --lag 1min --every 10s\n"
             "  tail -f log.jsonl | leadlag filter --tf '1/(60s+1)' --interpolation hold"}),
        host_(host) {}

  absl::Status Run() override {
    if (files_.quiet.given()) DropNotes();
    if (reading_.format.value() == FormatKind::kLineProtocol && host_ == nullptr)
      MarkLevelsForTelegraf();
    LEADLAG_RETURN_IF_ERROR(TakeFlags());
    LEADLAG_ASSIGN_OR_RETURN(service_, host_ == nullptr ? Connect(server_, &series_.state_dir)
                                                        : (Service{nullptr, host_->client}));
    LEADLAG_RETURN_IF_ERROR(CheckFilter(service_->client, open_.config().filter(),
                                        stages_.zero_phase.given(), warnings_));
    LEADLAG_RETURN_IF_ERROR(OpenFiles());
    if (host_ == nullptr) CatchStopSignals();
    LEADLAG_ASSIGN_OR_RETURN(Opening opening, ReadOpening(*input_, options_, output_.get()));
    if (host_ != nullptr) host_->understood = opening.format->understood();
    if (input_->IsCompressed() && input_->IsSameFileAs(files_.output.text()))
      return Invalid("--output is the input, which is compressed; give it a file of its own");
    LEADLAG_RETURN_IF_ERROR(TakeStep(opening.format->understood()));
    std::vector<std::string> names = opening.format->ChannelNames();
    const bool has_data = !names.empty();
    if (has_data) {
      LEADLAG_RETURN_IF_ERROR(
          SetChannels(filtering_, ChannelsOf(*opening.format), *open_.mutable_config()));
    } else {
      // With no rows, the channels are unknown, so no saved session or state can be matched.
      open_.clear_session();
      open_.mutable_config()->clear_start();
      store_ = std::make_unique<StateStore>();
    }
    const bool is_zero_phase = stages_.zero_phase.given() && has_data;
    v1::Open open = open_;
    if (is_zero_phase) *open.mutable_config() = CleaningConfig(open_.config());
    LEADLAG_ASSIGN_OR_RETURN(const std::unique_ptr<Stream> stream,
                             store_->Open(service_->client, open, names));
    warnings_.Pass(stream->warnings());
    const std::optional<double> found_step = opening.format->understood().step_seconds;
    Traces plotted({.most_kept = files_.spectra.given() ? kSamplesInSpectra : 0});
    Traces* const own_traces = files_.plot.given() ? &plotted : nullptr;
    Traces* const traces = host_ == nullptr ? own_traces : host_->traces;
    if (traces != nullptr) traces->Begin(names, found_step ? found_step : options_.step_seconds);
    Tally tally(names.size());
    std::optional<KeyNumbering> numbering;
    if (stream->opened().filter().api_level() >= 2 && !is_zero_phase)
      numbering.emplace(names.size(), series_.series_idle.value());
    StreamFilterer filterer(*stream, *store_, warnings_, tally, std::move(numbering), traces);
    absl::Status status = Begin(*opening.format, filterer, has_data);
    if (status.ok()) {
      Progress progress(host_ == nullptr ? input_->size() : 0, output_->IsTerminal());
      status = FilterAll(
          {service_->client, open_.config(), options_, warnings_, stages_.live.given(),
           is_zero_phase},
          *input_, opening,
          {filterer, tally,
           host_ == nullptr ? WriterTo(*output_, opening.already_written) : host_->write, traces},
          progress);
    }
    if (status.ok()) status = stream->Close();
    if (status.ok()) status = store_->CheckCanSave();
    if (!status.ok()) {
      const std::string advice = store_->Abandon();
      if (advice.empty() || absl::IsAborted(status) || IsClosedPipe(status)) return status;
      return Error(status.code(), "{}. {}", MessageOf(status), advice);
    }
    LEADLAG_RETURN_IF_ERROR(Commit(*stream, plotted));
    tally.rounding().Finish();
    tally.Summarise(stream->reconnections(), opening.format->HasExplainedLateRows());
    return absl::OkStatus();
  }

 private:
  absl::Status TakeFlags() {
    stages_.counter.GiveBackFile(file_);
    stages_.derivative.GiveBackFile(file_);
    LEADLAG_RETURN_IF_ERROR(Needs({&files_.spectra}, files_.plot.given(), "--plot"));
    LEADLAG_RETURN_IF_ERROR(Excludes(stages_.every, {&files_.append}));
    LEADLAG_ASSIGN_OR_RETURN(open_, OpenOf(filtering_, server_.server.given()));
    LEADLAG_ASSIGN_OR_RETURN(options_, ReadOptionsOf(reading_, files_, open_));
    options_.step_is_nominal = HasNominalStep(filtering_);
    return absl::OkStatus();
  }

  // All before any work, so that none is wasted on a path that cannot be written.
  absl::Status OpenFiles() {
    LEADLAG_ASSIGN_OR_RETURN(input_, OpenInput(file_, reading_));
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
    LEADLAG_ASSIGN_OR_RETURN(output_,
                             Output::Open(host_ == nullptr ? files_.output.text() : "/dev/null"));
    if (series_.state.given()) {
      LEADLAG_ASSIGN_OR_RETURN(store_, StoreInFile(series_.state.text()));
    } else if (open_.has_session()) {
      store_ = output_->IsAllAtOnce() ? StoreInSessionAtTheEnd() : StoreInSessionAsItGoes();
    } else {
      store_ = std::make_unique<StateStore>();
    }
    return absl::OkStatus();
  }

  // Where the input gives a step, the filter has it as if by --dt.
  absl::Status TakeStep(const Understanding& understood) {
    if (!understood.step_seconds) return absl::OkStatus();
    if (stages_.every.given()) {
      return Unmet("--every needs timestamps, but this input has a fixed step, from {}",
                   understood.step_source);
    }
    open_.mutable_config()->mutable_filter()->set_step_seconds(*understood.step_seconds);
    const absl::Status status = CheckFilter(service_->client, open_.config().filter(),
                                            stages_.zero_phase.given(), warnings_);
    return status.ok() ? status
                       : Within(fmt::format("with the step of {:.6g} s from {}",
                                            *understood.step_seconds, understood.step_source),
                                status);
  }

  absl::Status Begin(Format& format, StreamFilterer& filterer, bool has_data) {
    LEADLAG_ASSIGN_OR_RETURN(const SavedSeries saved, store_->Recall());
    format.ContinueFrom(saved);
    filterer.ContinueFrom(saved);
    if (has_data) Note(InOneLine(format.understood()));
    return absl::OkStatus();
  }

  // The state goes last: it must never be ahead of the output.
  absl::Status Commit(Stream& stream, const Traces& plotted) {
    if (!input_->lines().ended() && input_->IsSameFileAs(files_.output.text())) {
      Warn(fmt::format("stopped early, so {} is left as it was", files_.output.text()));
      return absl::OkStatus();
    }
    LEADLAG_RETURN_IF_ERROR(output_->Commit());
    LEADLAG_RETURN_IF_ERROR(store_->Save(stream));
    if (plot_output_ == nullptr) return absl::OkStatus();
    LEADLAG_RETURN_IF_ERROR(
        plot_output_->Write(Draw(plotted, DescribeSystem(system_), files_.spectra.given())));
    return plot_output_->Commit();
  }

  TextFlag file_{&argument, "file", "FILE", "The input; standard input by default"};
  SystemFlags system_{this};
  SamplingFlags sampling_{this};
  ReadingFlags reading_{this};
  OutputFlags files_{this};
  StageFlags stages_{this};
  SeriesFlags series_{this};
  ServerFlags server_{this};
  FilterFlags filtering_{system_, sampling_, stages_, series_};

  FilterHost* host_;
  std::optional<Service> service_;
  v1::Open open_;
  ReadOptions options_;
  WarningPrinter warnings_;
  std::unique_ptr<Input> input_;
  std::unique_ptr<Output> output_;
  std::unique_ptr<StateStore> store_;
  std::unique_ptr<Output> plot_output_;
};

}  // namespace

std::unique_ptr<Command> MakeFilterCommand() { return std::make_unique<FilterCommand>(nullptr); }
std::unique_ptr<Command> MakeFilterCommand(FilterHost& host) {
  return std::make_unique<FilterCommand>(&host);
}

}  // namespace leadlag::client
