#include "server/session/session.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "leadlag/engine/engine.h"
#include "server/design/cures.h"
#include "server/session/session_costs.h"
#include "server/session/table/stage_bytes.h"

namespace leadlag::session {
namespace {

// A filter that settles soon recovers from a restart, but a total never does.
std::optional<design::Warning> WarnOfRestart(const Tuning& tuning) {
  const std::vector<engine::ChannelRules>& channels = tuning.own.rules.channels;
  const bool integrates = std::isinf(tuning.own.filter->dc_gain) &&
                          tuning.options.derivative_channels.size() < tuning.options.channels;
  const bool has_total = std::ranges::any_of(
      channels, [](const engine::ChannelRules& own) { return own.is_counter && !own.is_rate; });
  if (!integrates && !has_total) return std::nullopt;
  return design::MakeWarning(
      design::WarningKind::kTotalLost,
      Say("a gap of over {} s started a series again, which {}; to carry on through such gaps, "
          "lengthen the maximum gap or {}",
          tuning.options.max_gap_seconds.value_or(0),
          integrates ? "wiped its integral" : "set its counter's total back to the reading",
          LeaveOut({"max_gap_seconds"})));
}

}  // namespace

Session::Session(Tuning tuning, Budget& budget)
    : tuning_(std::move(tuning)),
      tuning_bytes_(budget.bytes),
      table_(std::make_shared<SeriesTable>(tuning_.own.shape, budget)) {}

absl::StatusOr<std::unique_ptr<Session>> Session::Create(SharedFilter filter, Options options,
                                                         Budget& budget) {
  LEADLAG_ASSIGN_OR_RETURN(Tuning tuning, Tuning::Make(std::move(filter), std::move(options)));
  std::unique_ptr<Session> session(new Session(std::move(tuning), budget));
  LEADLAG_RETURN_IF_ERROR(session->ReserveTuning(session->tuning_));
  return session;
}

absl::Status Session::ReserveTuning(const Tuning& tuning) {
  LEADLAG_RETURN_IF_ERROR(tuning_bytes_.Resize(tuning.Bytes()));
  table_->set_tuning_bytes(tuning.Bytes());
  return absl::OkStatus();
}

void Session::RecountTuning() {
  tuning_bytes_.ForceResize(tuning_.Bytes());
  table_->set_tuning_bytes(tuning_.Bytes());
}

void Session::Adopt(std::shared_ptr<SeriesTable> table) {
  if (table->shape() != shape()) std::swap(tuning_.own, *tuning_.other);
  table_ = std::move(table);
  RecountTuning();
}

std::vector<design::Warning> Session::TakeWarnings() {
  std::vector<design::Warning> warnings;
  if (has_run_other_ && tuning_.other && !tuning_.other->filter->warnings.empty() &&
      !std::exchange(has_told_of_other_, true))
    warnings.push_back(tuning_.other->filter->warnings[0]);
  if (has_restarted_ && !std::exchange(has_told_of_restart_, true)) {
    if (std::optional<design::Warning> warning = WarnOfRestart(tuning_))
      warnings.push_back(*std::move(warning));
  }
  return warnings;
}

absl::StatusOr<std::string> Session::StateOf(std::string_view key) const {
  LEADLAG_RETURN_IF_ERROR(CheckBlock(tuning_, {key}));
  const Series* const series = table_->Find(key);
  return series == nullptr ? EncodeState(shape(), tuning_.blank)
                           : EncodeState(table_->ShapeOf(*series), series->state);
}

absl::Status Session::Retune(SharedFilter filter) {
  const bool was_tied = IsTiedToFilter(tuning_.options.start);
  if (filter->fingerprint == this->filter().fingerprint && !tuning_.other && !filter->former &&
      !was_tied)
    return absl::OkStatus();
  LEADLAG_ASSIGN_OR_RETURN(Tuning tuning, tuning_.WithFilter(std::move(filter)));
  LEADLAG_RETURN_IF_ERROR(table_->ReserveCopies(table_->size(), table_->stage_bytes()));
  LEADLAG_RETURN_IF_ERROR(ReserveTuning(tuning));
  if (absl::Status room = table_->Reshape(
          tuning.own.shape, tuning.stage_bytes - std::min(tuning.stage_bytes, tuning_.stage_bytes));
      !room.ok()) {
    RecountTuning();
    return room;
  }
  table_->Rewrite([&](const std::string& key, Series& series) {
    table_->Touch(key, series);
    const Variant& from = tuning_.VariantFor(std::exchange(series.other_fingerprint, 0));
    if (from.shape == tuning.own.shape && !was_tied) return;
    const size_t stage_bytes = StageBytes(series.state);
    engine::Retune(from.filter->plan, from.rules, tuning.own.filter->plan, tuning.own.rules,
                   series.state);
    table_->NoteStages(stage_bytes, series);
  });
  step_watch_ = {};
  has_run_other_ = has_told_of_other_ = has_restarted_ = has_told_of_restart_ = false;
  silence_cursor_.reset();
  if (table_->HasSavepoint() && !earlier_tuning_) earlier_tuning_ = std::move(tuning_);
  tuning_ = std::move(tuning);
  return absl::OkStatus();
}

void Session::ResetOne(std::string_view key, Series& series, bool drop) {
  if (drop) {
    table_->Erase(key);
    return;
  }
  table_->TouchAndDropStages(key, series);
  engine::Restart(series.state);
  series.other_fingerprint = 0;
}

size_t Session::Reset(std::span<const std::string_view> keys, bool drop) {
  const uint64_t batch = table_->NextBatchNumber();
  size_t count = 0;
  for (const std::string_view key : keys) {
    Series* const series = table_->Find(key);
    if (series == nullptr || std::exchange(series->planned_in_batch, batch) == batch) continue;
    ResetOne(key, *series, drop);
    ++count;
  }
  table_->Recount();
  return count;
}

size_t Session::ResetAll(bool drop) {
  const size_t count = table_->size();
  table_->Rewrite([&](const std::string& key, Series& series) { ResetOne(key, series, drop); });
  return count;
}

absl::Status Session::Atomically(absl::FunctionRef<absl::Status()> work) {
  if (table_->HasSavepoint()) return work();
  Begin();
  absl::Status status = work();
  End(status.ok());
  return status;
}

void Session::Begin() {
  earlier_silence_cursor_ = silence_cursor_;
  earlier_sweep_ns_ = last_sweep_ns_;
  table_->Begin();
}

void Session::End(bool keep) {
  if (keep) {
    table_->Commit();
  } else {
    table_->RollBack();
    if (earlier_tuning_) tuning_ = *std::move(earlier_tuning_);
    silence_cursor_ = earlier_silence_cursor_;
    RecountTuning();
    last_sweep_ns_ = earlier_sweep_ns_;
  }
  earlier_tuning_.reset();
}

uint64_t Session::InputCost(size_t series, size_t samples, size_t state_bytes,
                            int64_t now_ns) const {
  // A state is checked and then decoded, and each takes a few passes.
  return series * SeriesCost(tuning_) + samples * SampleCost(tuning_) + 2 * state_bytes +
         (IsSweepDue(now_ns) ? table_->size() * (kVisitCost + SeriesCost(tuning_)) : 0);
}

uint64_t Session::EverySeriesCost() const {
  // A retune may have to take every frame in flight, and moves each channel by up to 64 taps.
  const uint64_t per_channel = 1000 + 100 * shape().order * shape().order;
  const uint64_t in_flight = table_->stage_bytes() / FrameInFlightBytes(shape().channels);
  return table_->size() * shape().channels * per_channel + table_->stage_bytes() +
         (tuning_.has_frames_in_flight ? in_flight * shape().channels * SampleCost(tuning_) : 0);
}

bool Session::IsSweepDue(int64_t now_ns) const {
  const std::optional<double> idle_seconds = tuning_.options.series_idle_seconds;
  // A sweep visits every series, so it runs at most eight times in one idle time.
  return idle_seconds &&
         (!last_sweep_ns_ || now_ns - *last_sweep_ns_ >= ToNanoseconds(*idle_seconds) / 8);
}

void Session::ExpireIdleSeries(int64_t now_ns) {
  if (!IsSweepDue(now_ns)) return;
  const int64_t idle_ns = ToNanoseconds(*tuning_.options.series_idle_seconds);
  last_sweep_ns_ = now_ns;
  table_->ForEach([&](const std::string& key, const Series& series) {
    if (now_ns - series.last_used_ns > idle_ns) table_->Erase(key);
  });
}

}  // namespace leadlag::session
