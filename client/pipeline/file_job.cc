#include "client/pipeline/file_job.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "client/driver/driver.h"
#include "client/pipeline/reverser.h"
#include "client/pipeline/zero_phase.h"
#include "client/plot/report.h"

namespace leadlag::client {
namespace {

// `already_written` is a header that was printed early, and must not be printed again.
Writer SkippingHeader(const Writer& write, std::string& already_written) {
  return [&](std::string_view text) {
    const std::string skipped = std::exchange(already_written, "");
    if (text.starts_with(skipped)) return write(text.substr(skipped.size()));
    Warn(
        Say("the pipe's first line came alone and was printed as a header, which it is not; give "
            "--skip 1"));
    return write(text);
  };
}

Channels ChannelsOf(const Format& format) {
  Channels channels = {format.ChannelNames()};
  for (size_t channel = 0; channel < channels.names.size(); ++channel) {
    if (format.IsSpare(channel)) channels.spare.push_back(channel);
  }
  return channels;
}

}  // namespace

absl::Status FileJob::TakeFlags(bool has_server) {
  LEADLAG_RETURN_IF_ERROR(Excludes(flags_.stages.every, {&flags_.output.append}));
  LEADLAG_ASSIGN_OR_RETURN(open_, OpenOf(flags_.filtering(), has_server));
  LEADLAG_ASSIGN_OR_RETURN(options_, ReadOptionsOf(flags_.reading, flags_.output, open_));
  options_.step_is_nominal = HasNominalStep(flags_.filtering());
  return absl::OkStatus();
}

absl::Status FileJob::CheckFilter(const Client& client) {
  const v1::FilterSpec& filter = open_.config().filter();
  v1::FilterBatchRequest request;
  *request.mutable_config()->mutable_filter() = filter;
  LEADLAG_ASSIGN_OR_RETURN(const v1::FilterBatchResponse response, client.FilterBatch(request));
  const v1::FilterInfo& info = response.filter();
  api_level_ = info.api_level();
  if (flags_.stages.zero_phase.given()) LEADLAG_RETURN_IF_ERROR(CheckCanRunTwoWays(filter, info));
  warnings_.Pass(info.warnings());
  if (info.has_fit())
    Note(Say("{}; if the signal goes beyond that, widen {}", DescribeFit(info.fit()),
             Mention("--band")));
  const auto has_edges = [](const auto& choice) { return choice.prewarp_edges(); };
  if (!filter.prewarp_edges() &&
      (has_edges(info) || std::any_of(info.parts().begin(), info.parts().end(), has_edges))) {
    Note(Say("using {}, since optimum would not be sound", DescribeMethod(info)));
  }
  if (info.api_level() > 0 || filter.sampling_case() == v1::FilterSpec::SAMPLING_NOT_SET)
    return absl::OkStatus();
  // An old server gives warnings only with a design.
  const absl::StatusOr<v1::DesignResponse> design =
      client.Design(RequestFor<v1::DesignRequest>(filter));
  if (design.ok()) warnings_.Pass(design->warnings());
  return absl::OkStatus();
}

absl::Status FileJob::ReadForm(Input& input, Output* output) {
  LEADLAG_ASSIGN_OR_RETURN(opening_, ReadOpening(input, options_, output));
  return absl::OkStatus();
}

// Where the input gives a step, the filter has it as if by --dt.
absl::Status FileJob::TakeStep(const Client& client) {
  const std::optional<double> step = understood().step_seconds;
  const std::string& source = understood().step_source;
  if (!step) return absl::OkStatus();
  if (flags_.stages.every.given())
    return Unmet("{} needs timestamps, but this input has a fixed step, from {}",
                 flags_.stages.every.mention(), source);
  open_.mutable_config()->mutable_filter()->set_step_seconds(*step);
  return Within(fmt::format("with the step of {:.6g} s from {}", *step, source),
                CheckFilter(client));
}

absl::Status FileJob::Filter(const Client& client, Input& input, std::unique_ptr<StateStore>& store,
                             const Writer& write, Traces* traces, Progress& progress) {
  LEADLAG_RETURN_IF_ERROR(TakeStep(client));
  Format& format = *opening_.format;
  const std::vector<std::string> names = format.ChannelNames();
  if (names.empty()) {
    // With no rows, the channels are unknown, so no saved session or state can be matched.
    open_.clear_session();
    open_.mutable_config()->clear_start();
    store = std::make_unique<StateStore>();
  } else {
    LEADLAG_RETURN_IF_ERROR(
        SetChannels(flags_.filtering(), ChannelsOf(format), *open_.mutable_config()));
    is_zero_phase_ = flags_.stages.zero_phase.given();
  }
  v1::Open open = open_;
  if (is_zero_phase_) *open.mutable_config() = CleaningConfig(open_.config(), api_level_);
  LEADLAG_ASSIGN_OR_RETURN(stream_, store->Open(client, open, names));
  warnings_.Pass(stream_->warnings());

  if (traces != nullptr)
    traces->Begin(names,
                  understood().step_seconds ? understood().step_seconds : options_.step_seconds);
  tally_ = Tally(names.size());
  std::optional<KeyNumbering> numbering;
  if (stream_->opened().filter().api_level() >= 2 && !is_zero_phase_)
    numbering.emplace(names.size(), flags_.series.series_idle.value());
  StreamFilterer filterer(*stream_, *store, warnings_, tally_, std::move(numbering), traces);
  const auto work = [&]() -> absl::Status {
    LEADLAG_ASSIGN_OR_RETURN(const SavedSeries saved, store->Recall());
    format.ContinueFrom(saved);
    filterer.ContinueFrom(saved);
    if (!names.empty()) Note(Say("{}{}", Complaint{kFormFound}, InOneLine(understood())));
    LEADLAG_RETURN_IF_ERROR(FilterAll(
        client, input, {filterer, tally_, SkippingHeader(write, opening_.already_written), traces},
        progress));
    LEADLAG_RETURN_IF_ERROR(Driver::CloseWithoutStates(*stream_));
    return store->CheckCanSave();
  };
  absl::Status status = work();
  const std::string advice = status.ok() ? "" : store->Abandon();
  if (advice.empty() || absl::IsAborted(status) || IsClosedPipe(status)) return status;
  return Error(status.code(), "{}. {}", status, advice);
}

void FileJob::Summarise() {
  tally_.rounding().Finish();
  tally_.Summarise(stream_->reconnections(), opening_.format->HasExplainedLateRows());
}

absl::Status FileJob::MakeGrid(const Route& route, std::optional<GridPipeline>& grid) const {
  const bool is_live = flags_.stages.live.given();
  const v1::FilterConfig& config = open_.config();
  const int64_t every_ns = std::llround(config.every_seconds() * 1e9);
  const TimeForm form = opening_.format->time_form();
  if (form.is_whole && every_ns % form.unit_ns.value_or(1) != 0) {
    return Invalid("{} is {} s, but line protocol has only whole timestamps, here in {}",
                   Mention("--every"), config.every_seconds(), UnitName(form.unit_ns.value_or(1)));
  }
  const bool is_newest_first = understood().is_newest_first;
  if (is_live && is_newest_first)
    return Unmet("{} needs the oldest row first, but this input has the newest", Mention("--live"));
  double longest_silence =
      config.has_series_idle_seconds() ? config.series_idle_seconds() : HUGE_VAL;
  if (is_live && config.has_max_gap_seconds())
    longest_silence = std::min(longest_silence, config.max_gap_seconds());
  grid.emplace(route, TimeWriter(form, options_.time_zone, every_ns),
               GridPipeline::Options{every_ns, config.channels(), is_newest_first, is_live,
                                     longest_silence});
  return absl::OkStatus();
}

// Lines up what the input goes through: turning it round if it is newest first, the second pass of
// zero phase, and printing it row for row or on a grid.
absl::Status FileJob::FilterAll(const Client& client, Input& input, const Route& route,
                                Progress& progress) {
  const v1::FilterConfig& config = open_.config();
  const bool is_reversed = understood().is_newest_first;
  Reverser reverser(config.channels());
  ZeroPhase zero_phase(route.filterer, config);
  const Route last_route = {is_zero_phase_ ? zero_phase : route.filterer, route.tally,
                            is_reversed ? reverser.writer() : route.write, route.traces};
  Pipeline row_for_row(last_route);
  std::optional<GridPipeline> grid;
  if (config.has_every_seconds()) LEADLAG_RETURN_IF_ERROR(MakeGrid(last_route, grid));

  ChunkSink& last = grid ? static_cast<ChunkSink&>(*grid) : row_for_row;
  ChunkSink& in_order = is_zero_phase_ ? zero_phase : last;
  LEADLAG_RETURN_IF_ERROR(
      ReadChunks(input, opening_, options_, is_reversed ? reverser : in_order, progress));
  if (is_reversed) LEADLAG_RETURN_IF_ERROR(reverser.PassOn(in_order));
  if (is_zero_phase_) LEADLAG_RETURN_IF_ERROR(zero_phase.PassOn(client, warnings_, last));
  if (grid && !grid->has_had_points() && route.tally.samples() > 0 && !options_.continues) {
    Warn(Say("no series spans a multiple of {} s, so there are no points; shorten --every",
             config.every_seconds()));
  }
  return is_reversed ? reverser.Finish(route.write) : absl::OkStatus();
}

}  // namespace leadlag::client
