// Session's work on a batch: all of it is checked, and then it is run.
#include <algorithm>
#include <limits>

#include "base/limits.h"
#include "base/work_meter.h"
#include "leadlag/engine/engine.h"
#include "server/engine/flush_to_zero.h"
#include "server/engine/work_costs.h"
#include "server/session/block_runner.h"
#include "server/session/session.h"
#include "server/session/table/stage_bytes.h"

namespace leadlag::session {
namespace {

// A century, which keeps differences of times within an int64.
constexpr double kLongestIdleSeconds = 3.2e9;

absl::Status CheckInFlight(const engine::SeriesState& state) {
  const size_t samples = CountInFlight(state) * state.channels.size();
  if (samples <= kMaxTimedInFlight) return absl::OkStatus();
  return Exhausted(
      "the dead time would have {} samples in flight, but the limit for a series with timestamps "
      "is {}; shorten it, or send fewer samples",
      samples, kMaxTimedInFlight);
}

}  // namespace

absl::StatusOr<Series*> Session::MakeSeries(std::string_view key) {
  const std::optional<uint64_t> max_series = tuning_.options.max_series;
  if (!max_series || table_->size() < *max_series) return table_->Insert(key, tuning_.blank);
  return Exhausted(
      "the session is at its max_series of {}; drop some series, or let idle ones expire",
      *max_series);
}

absl::Status Session::ExplainNoRoom(const absl::Status& refusal, size_t created,
                                    std::vector<std::string_view> keys, size_t other_bytes) const {
  if (ComplaintOf(refusal).reason != kAtLimit) return refusal;
  std::erase_if(keys, [&](std::string_view key) { return table_->Find(key) != nullptr; });
  std::ranges::sort(keys);
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  size_t bytes = other_bytes + (created + keys.size()) * tuning_.stage_bytes;
  for (const std::string_view key : keys) bytes += key.size();
  LEADLAG_RETURN_IF_ERROR(table_->CheckCouldAdd(keys.size(), bytes));
  return refusal;
}

void Session::PlanStages(const Block& block, const Series& series, bool is_first,
                         Targets& targets) const {
  if (is_first) {
    targets.more_stage_bytes +=
        tuning_.stage_bytes - std::min(tuning_.stage_bytes, StageBytes(series.state));
  }
  // A savepoint logs a long dead time, and copies one that is short beside the block.
  const size_t channels = shape().channels;
  const size_t frames = std::min(Savepoint::MostFramesKept(block.samples.size() / channels),
                                 DeadTimeLength(series.state));
  targets.copied_stage_bytes +=
      (is_first ? StageBytes(channels, 0, 0) + tuning_.own.rules.most_own_state_bytes : 0) +
      frames * (shape().timed ? FrameInFlightBytes(channels) / 2 : channels * sizeof(double));
  if (!tuning_.has_frames_in_flight) return;
  targets.more_stage_bytes +=
      block.times_ns.size() * tuning_.most_frames_per_frame * FrameInFlightBytes(shape().channels) +
      3 * block.state.size();
}

absl::Status Session::FindTargets(std::span<const Block> blocks, Targets& targets) {
  const uint64_t batch = table_->NextBatchNumber();
  for (size_t i = 0; i < blocks.size(); ++i) {
    const Block& block = blocks[i];
    if (const absl::Status checked = CheckBlock(tuning_, block); !checked.ok())
      return AtBlock(i, block, checked);
    Series* series = block.found != nullptr ? block.found : table_->Find(block.key);
    if (series == nullptr && (!block.samples.empty() || !block.state.empty())) {
      const absl::StatusOr<Series*> made = MakeSeries(block.key);
      if (!made.ok()) {
        std::vector<std::string_view> keys;
        for (const Block& later : blocks.subspan(i)) {
          if (!later.samples.empty() || !later.state.empty()) keys.push_back(later.key);
        }
        return AtBlock(i, block,
                       ExplainNoRoom(made.status(), targets.creators.size(), std::move(keys), 0));
      }
      series = *made;
      targets.creators.push_back(i);
    }
    targets.series[i] = series;

    uint64_t offset = 0;
    if (!block.state.empty()) {
      // Decoded again when it is used: keeping them all could take far more memory than the
      // request.
      const Variant& variant = tuning_.VariantOf(block.state);
      const auto state = DecodeState(variant.filter->plan, variant.shape, block.state);
      if (!state.ok()) return AtBlock(i, block, state.status());
      offset = state->offset;
    } else if (series != nullptr) {
      if (series->other_fingerprint != 0 && !CanAdopt(table_->ShapeOf(*series))) {
        return AtBlock(
            i, block,
            Because(kOtherFilter, Unmet("the series was stored with another filter; drop it")));
      }
      offset = series->planned_in_batch == batch ? series->planned_offset : series->state.offset;
    }
    if (block.offset && *block.offset != offset)
      return RefuseOffset(block, {i, offset}, series == nullptr ? 0 : series->state.offset);
    if (series == nullptr) continue;
    if (tuning_.stage_bytes > 0)
      PlanStages(block, *series, series->planned_in_batch != batch, targets);
    series->planned_in_batch = batch;
    series->planned_offset =
        offset + (shape().timed ? block.times_ns.size() : block.samples.size() / shape().channels);
  }
  if (targets.more_stage_bytes > 0) {
    LEADLAG_RETURN_IF_ERROR(table_->Reserve(targets.more_stage_bytes));
    // New delay lines are filled at their first sample.
    LEADLAG_RETURN_IF_ERROR(WorkMeter::Require(engine::CopyCost(targets.more_stage_bytes)));
  }
  return table_->ReserveCopies(blocks.size(), targets.copied_stage_bytes);
}

const Variant& Session::Prepare(const Block& block, Series& series, int64_t now_ns) {
  const Variant& variant = block.state.empty() ? tuning_.VariantFor(series.other_fingerprint)
                                               : tuning_.VariantOf(block.state);
  has_run_other_ = has_run_other_ || &variant != &tuning_.own;
  if (!block.state.empty()) {
    table_->TouchAndDropStages(block.key, series);
    series.state = *DecodeState(variant.shape, block.state);
    table_->NoteStages(0, series);
    series.other_fingerprint = &variant == &tuning_.own ? 0 : variant.shape.fingerprint;
  }
  // The state may be from a run that had stages.
  if (series.state.stages && tuning_.stage_bytes == 0)
    table_->TouchAndDropStages(block.key, series);
  if (!block.samples.empty() || block.until_ns)
    table_->TouchToRun(block.key, series, block.samples.size() / shape().channels);
  if (!block.samples.empty() || !block.state.empty()) series.last_used_ns = now_ns;
  if (block.idle_seconds)
    series.last_used_ns -= ToNanoseconds(std::min(*block.idle_seconds, kLongestIdleSeconds));
  return variant;
}

absl::Status Session::RunBlocks(std::span<const Block> blocks, const Targets& targets,
                                int64_t now_ns, Answer answer, Room* room) {
  const engine::FlushToZero once_for_the_batch;
  BlockRunner runner(tuning_, room);
  const size_t watch_stride = blocks.size() / StepWatch::kBlocksPerBatch | 1;
  size_t next_watched = 0;
  for (size_t i = 0; i < blocks.size(); ++i) {
    const Block& block = blocks[i];
    if (!runner.Begin(block,
                      targets.series[i] == nullptr ? tuning_.blank : targets.series[i]->state)) {
      room->remainder = {i};
      break;
    }
    if (targets.series[i] == nullptr) {
      LEADLAG_RETURN_IF_ERROR(answer({i, block.key, 0, runner.marks, tuning_.blank, shape()}));
      continue;
    }
    Series& series = *targets.series[i];
    const Variant& variant = Prepare(block, series, now_ns);
    const size_t stage_bytes = StageBytes(series.state);
    if (i >= next_watched) {
      step_watch_.See(series.state.clock, block.times_ns);
      next_watched = i + watch_stride;
    }
    BlockResult result = {
        i, block.key, series.state.offset, runner.marks, series.state, variant.shape};
    result.remainder = runner.Run(variant, block, series.state);
    table_->NoteStages(stage_bytes, series);
    if (WorkMeter::IsSpent()) return WorkMeter::Stopped();
    has_restarted_ = has_restarted_ || !runner.marks.restarted_frames.empty();
    if (tuning_.has_frames_in_flight) {
      if (const absl::Status fits = CheckInFlight(series.state); !fits.ok())
        return AtBlock(i, block, fits);
    }
    if (!runner.points.times_ns.empty()) result.points = &runner.points;
    if (block.samples.empty() && tuning_.options.series_idle_seconds) {
      result.idle_seconds = std::max(0.0, 1e-9 * static_cast<double>(now_ns - series.last_used_ns));
    }
    LEADLAG_RETURN_IF_ERROR(answer(result));
    if (!result.remainder || room == nullptr) continue;
    room->remainder = {i, result.remainder->frame, result.remainder->points};
    break;
  }
  return absl::OkStatus();
}

bool Session::MayPassLimitInFlight(std::span<const Block> blocks) const {
  size_t most_before = 0;
  size_t added = 0;
  for (const Block& block : blocks) {
    const Series* const series = table_->Find(block.key);
    if (series != nullptr)
      most_before = std::max(most_before, CountInFlight(series->state) * shape().channels);
    most_before = std::max(most_before, block.state.size() / sizeof(double));
    added += block.samples.size() * tuning_.most_frames_per_frame;
  }
  return most_before + added > kMaxTimedInFlight;
}

absl::Status Session::Process(std::span<const Block> blocks, int64_t now_ns, Answer answer,
                              Room* room) {
  if (!blocks.empty()) silence_cursor_.reset();
  const auto process = [&] {
    ExpireIdleSeries(now_ns);
    Targets targets = {std::vector<Series*>(blocks.size())};
    absl::Status status = FindTargets(blocks, targets);
    size_t begun = 0;
    const auto count_and_answer = [&](const BlockResult& result) {
      begun = result.index + 1;
      return answer(result);
    };
    if (status.ok()) status = RunBlocks(blocks, targets, now_ns, count_and_answer, room);
    for (const size_t i : targets.creators) {
      if (i >= begun) table_->Erase(blocks[i].key);
    }
    if (tuning_.stage_bytes > 0) table_->Recount();
    return status;
  };
  // Only once a block has run is it known whether too many samples are in flight.
  return tuning_.has_frames_in_flight && !table_->HasSavepoint() && MayPassLimitInFlight(blocks)
             ? Atomically(process)
             : process();
}

double Session::CountPoints(std::span<const Block> blocks) const {
  double count = 0;
  for (const Block& block : blocks) {
    const Series* const series = table_->Find(block.key);
    engine::Clock clock = series == nullptr ? engine::Clock() : series->state.clock;
    if (!block.state.empty()) clock = ClaimedClock(block.state);
    count += engine::CountPoints(tuning_.own.rules, clock, block.times_ns, block.until_ns);
  }
  return count;
}

}  // namespace leadlag::session
