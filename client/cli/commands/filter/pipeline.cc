#include "client/cli/commands/filter/pipeline.h"

#include <utility>

#include "base/errors.h"

namespace leadlag::cli {
namespace {

std::span<const double> SamplesOf(const v1::BlockOutput& block) {
  return {block.samples().data(), static_cast<size_t>(block.samples_size())};
}

std::string Render(const Chunk& chunk, const v1::BatchOutput& answer) {
  std::vector<std::span<const double>> outputs;
  for (const v1::BlockOutput& block : answer.blocks()) outputs.push_back(SamplesOf(block));
  return chunk.Render(outputs);
}

}  // namespace

Pipeline::Pipeline(client::Stream& stream, Keeper& keeper, Warner& warner, size_t channels,
                   Writer write, SignalPlot* plot)
    : stream_(stream),
      keeper_(keeper),
      warner_(warner),
      channels_(channels),
      write_(std::move(write)),
      plot_(plot) {}

void Pipeline::ContinueFrom(const SavedSeries& saved) {
  for (const std::string& spelling : saved.keys_beyond_ascii) {
    std::string key = spelling;
    FitKey(key);
    if (!saved.keys_beyond_ascii.contains(key)) saved_spellings_[key] = spelling;
  }
}

absl::Status Pipeline::Push(Chunk chunk) {
  constexpr size_t kMostInFlight = 4;
  if (chunk.empty()) return absl::OkStatus();
  LEADLAG_RETURN_IF_ERROR(WriteRendered());
  v1::Batch batch;
  for (const SeriesSamples& series : chunk.series()) {
    v1::Block& block = *batch.add_blocks();
    const auto saved = saved_spellings_.find(series.key);
    block.set_key(saved == saved_spellings_.end() ? series.key : saved->second);
    block.mutable_samples()->Add(series.samples.begin(), series.samples.end());
    block.mutable_times_ns()->Add(series.times_ns.begin(), series.times_ns.end());
  }
  LEADLAG_RETURN_IF_ERROR(keeper_.Prepare(batch));
  LEADLAG_RETURN_IF_ERROR(stream_.Send(std::move(batch)));
  in_flight_.push_back(std::move(chunk));
  if (in_flight_.size() <= kMostInFlight) return absl::OkStatus();
  // Printing numbers takes about as long as reading them, so it goes on while the next chunk is
  // read, if a thread can be had.
  return RenderOldest(std::launch::async | std::launch::deferred);
}

absl::Status Pipeline::Drain() {
  LEADLAG_RETURN_IF_ERROR(WriteRendered());
  while (!in_flight_.empty()) {
    LEADLAG_RETURN_IF_ERROR(RenderOldest(std::launch::deferred));
    LEADLAG_RETURN_IF_ERROR(WriteRendered());
  }
  return absl::OkStatus();
}

absl::Status Pipeline::RenderOldest(std::launch when) {
  Chunk chunk = std::move(in_flight_.front());
  in_flight_.pop_front();
  absl::StatusOr<v1::BatchOutput> answer = stream_.Receive();
  // By now the fault is not in how the command was used.
  if (absl::IsInvalidArgument(answer.status())) return Unmet("{}", MessageOf(answer.status()));
  LEADLAG_RETURN_IF_ERROR(answer.status());
  warner_.Pass(stream_.warnings());
  for (int i = 0; i < answer->blocks_size(); ++i) {
    const v1::BlockOutput& block = answer->blocks(i);
    if (plot_ != nullptr) plot_->Add(chunk.series()[i], SamplesOf(block));
    late_ += block.late_frames_size() * channels_;
    overflowed_ += block.overflowed_samples_size();
    clock_resets_ += block.clock_reset_frames_size();
    restarts_ += block.restarted_frames_size();
  }
  const Chunk::Counts counts = chunk.Count();
  samples_ += counts.samples;
  missing_ += counts.missing;

  rendered_ = std::async(when, Render, std::move(chunk), *std::move(answer));
  return absl::OkStatus();
}

absl::Status Pipeline::WriteRendered() {
  if (!rendered_.valid()) return absl::OkStatus();
  return write_(rendered_.get());
}

void Pipeline::Summarise(bool are_late_rows_explained) const {
  std::string summary;
  const auto add = [&](size_t count, std::string_view what) {
    if (count > 0)
      summary +=
          fmt::format("{}{} {}{}", summary.empty() ? "" : ", ", count, what, count == 1 ? "" : "s");
  };
  add(missing_, "missing sample");
  add(late_, "late sample");
  add(overflowed_, "overflow");
  add(clock_resets_, "clock reset");
  add(restarts_, "restart");
  add(stream_.reconnections(), "reconnection");
  if (summary.empty()) return;
  summary += fmt::format(", in {} samples", samples_);
  if (3 * late_ > samples_ && late_ > 1 && !are_late_rows_explained)
    summary += "; rows must be in order of time, and several sensors need --key";
  (late_ + overflowed_ + clock_resets_ > 0 ? Warn : Note)(summary);
}

}  // namespace leadlag::cli
