#include "server/session/session.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

#include "absl/strings/cord.h"
#include "absl/strings/strip.h"
#include "base/limits.h"
#include "leadlag/engine/engine.h"
#include "server/engine/flush_to_zero.h"

namespace leadlag::session {
namespace {

constexpr char kWrongOffsetPayload[] = "leadlag/wrong-offset";
// A century, which keeps differences of times within an int64.
constexpr double kLongestIdleSeconds = 3.2e9;

absl::Status AtBlock(size_t index, const Block& block, const absl::Status& status) {
  return Within(fmt::format("blocks[{}], key {}", index, Quoted(block.key)), status);
}

// `current` is the series' offset before the batch.
absl::Status RefuseOffset(const Block& block, const WrongOffset& wrong, uint64_t current) {
  std::string truth = fmt::format("the series is at {}; go on from there", current);
  if (!block.state.empty()) {
    truth = fmt::format("the block's state is at {}; the series is at {}", wrong.expected, current);
  } else if (wrong.expected != current) {
    truth = fmt::format(
        "should be {} after this batch's earlier blocks; none was taken, so the series is at {}",
        wrong.expected, current);
  }
  absl::Status status =
      AtBlock(wrong.block, block, Unmet("offset is {}, but {}", block.offset.value_or(0), truth));
  status.SetPayload(kWrongOffsetPayload, absl::Cord(absl::string_view(
                                             reinterpret_cast<const char*>(&wrong), sizeof wrong)));
  return status;
}

}  // namespace

std::optional<WrongOffset> WrongOffsetOf(const absl::Status& status) {
  const auto payload = status.GetPayload(kWrongOffsetPayload);
  if (!payload) return std::nullopt;
  WrongOffset wrong = {};
  std::memcpy(&wrong, std::string(*payload).data(), sizeof wrong);
  return wrong;
}

absl::Status WithoutBlockIndex(const absl::Status& status) {
  absl::string_view message = status.message();
  absl::ConsumePrefix(&message, "blocks[0], ");
  absl::ConsumePrefix(&message, "key \"\": ");
  return {status.code(), message};
}

StateShape ShapeOf(const design::CompiledFilter& filter, size_t channels) {
  return {filter.fingerprint, filter.plan.order, channels, filter.plan.timed()};
}

int64_t Session::Tuning::Bytes() const {
  // A filter may be shared with other sessions, but nothing says that it is.
  return static_cast<int64_t>(own.filter->bytes + 3 * LongestStateBytes(own.shape));
}

absl::StatusOr<Session::Tuning> Session::MakeTuning(SharedFilter filter, Options options) {
  const auto variant_for = [&](SharedFilter which) -> absl::StatusOr<Variant> {
    LEADLAG_ASSIGN_OR_RETURN(engine::Rules rules, MakeRules(*which, options));
    const auto shape = ShapeOf(*which, options.channels);
    return Variant{std::move(which), std::move(rules), shape};
  };
  Tuning tuning;
  LEADLAG_ASSIGN_OR_RETURN(tuning.own, variant_for(std::move(filter)));
  if (const SharedFilter& former = tuning.own.filter->former) {
    LEADLAG_ASSIGN_OR_RETURN(tuning.other, variant_for(former));
  }
  tuning.blank = engine::NewSeries(tuning.own.filter->plan, options.channels);
  tuning.options = std::move(options);
  return tuning;
}

Session::Session(Tuning tuning, Budget& budget)
    : tuning_(std::move(tuning)),
      tuning_bytes_(budget.bytes),
      table_(std::make_shared<SeriesTable>(tuning_.own.shape, budget)) {}

absl::StatusOr<std::unique_ptr<Session>> Session::Create(SharedFilter filter, Options options,
                                                         Budget& budget) {
  LEADLAG_ASSIGN_OR_RETURN(Tuning tuning, MakeTuning(std::move(filter), std::move(options)));
  std::unique_ptr<Session> session(new Session(std::move(tuning), budget));
  LEADLAG_RETURN_IF_ERROR(session->tuning_bytes_.Resize(session->tuning_.Bytes()));
  return session;
}

void Session::Adopt(std::shared_ptr<SeriesTable> table) {
  if (table->shape() != shape()) std::swap(tuning_.own, *tuning_.other);
  table_ = std::move(table);
}

const Session::Variant& Session::VariantOf(std::string_view state) const {
  return tuning_.other ? tuning_.VariantFor(ClaimedShape(state).fingerprint) : tuning_.own;
}

std::optional<design::Warning> Session::TakeFormerWarning() {
  if (!has_run_other_ || !tuning_.other || tuning_.other->filter->warnings.empty() ||
      std::exchange(has_told_of_other_, true))
    return std::nullopt;
  return tuning_.other->filter->warnings[0];
}

absl::Status Session::CheckBlock(const Block& block) const {
  const size_t channels = shape().channels;
  if (block.key.size() > kMaxKeyBytes) {
    return Invalid("the key has {} bytes, but the limit is {}", block.key.size(), kMaxKeyBytes);
  }
  if (block.samples.size() > std::numeric_limits<uint32_t>::max()) {
    return Invalid("samples has {} entries, but must have fewer than 2^32; run them in parts",
                   block.samples.size());
  }
  if (channels > 1 && block.samples.size() % channels != 0) {
    return Invalid("samples has {} entries, which is not whole frames of {} channels",
                   block.samples.size(), channels);
  }
  if (!shape().timed && !block.times_ns.empty()) {
    return Invalid("times_ns is set, but the filter has a fixed step; leave out one or the other");
  }
  if (shape().timed && block.times_ns.size() * channels != block.samples.size()) {
    return Invalid(
        "times_ns has {} entries for {} frames; give one for each, or give the filter "
        "a step_seconds",
        block.times_ns.size(), block.samples.size() / channels);
  }
  if (block.idle_seconds && (block.state.empty() || !block.samples.empty())) {
    return Invalid("idle_seconds is set, but goes only with a state and no samples");
  }
  if (!(block.idle_seconds.value_or(0) >= 0))
    return Invalid("idle_seconds is {}, but must be 0 or more", *block.idle_seconds);
  if (!tuning_.options.refuse_missing) return absl::OkStatus();
  const auto missing =
      std::ranges::find_if_not(block.samples, [](double x) { return std::isfinite(x); });
  if (missing == block.samples.end()) return absl::OkStatus();
  return Invalid("samples[{}] is {}, and this session refuses missing samples",
                 missing - block.samples.begin(), *missing);
}

absl::Status Session::FindTargets(std::span<const Block> blocks, std::vector<Series*>& targets,
                                  std::vector<std::string_view>& created) {
  const uint64_t batch = table_->NextBatchNumber();
  const std::optional<uint64_t> max_series = tuning_.options.max_series;
  for (size_t i = 0; i < blocks.size(); ++i) {
    const Block& block = blocks[i];
    if (const absl::Status checked = CheckBlock(block); !checked.ok())
      return AtBlock(i, block, checked);
    Series* series = table_->Find(block.key);
    if (series == nullptr && (!block.samples.empty() || !block.state.empty())) {
      if (max_series && table_->size() >= *max_series) {
        return AtBlock(i, block,
                       Exhausted("the session is at its max_series of {}; drop some "
                                 "series, or let idle ones expire",
                                 *max_series));
      }
      const absl::StatusOr<Series*> inserted = table_->Insert(block.key, tuning_.blank);
      if (!inserted.ok()) return AtBlock(i, block, inserted.status());
      series = *inserted;
      created.push_back(block.key);
    }
    targets[i] = series;

    uint64_t offset = 0;
    if (!block.state.empty()) {
      // Decoded again when it is used: keeping them all could take far more memory than the
      // request.
      const auto state = DecodeState(VariantOf(block.state).shape, block.state);
      if (!state.ok()) return AtBlock(i, block, state.status());
      offset = state->offset;
    } else if (series != nullptr) {
      if (series->other_fingerprint != 0 && !CanAdopt(table_->ShapeOf(*series))) {
        return AtBlock(i, block, Unmet("the series was stored with another filter; drop it"));
      }
      offset = series->planned_in_batch == batch ? series->planned_offset : series->state.offset;
    }
    if (block.offset && *block.offset != offset)
      return RefuseOffset(block, {i, offset}, series == nullptr ? 0 : series->state.offset);
    if (series == nullptr) continue;
    series->planned_in_batch = batch;
    series->planned_offset =
        offset + (shape().timed ? block.times_ns.size() : block.samples.size() / shape().channels);
  }
  return absl::OkStatus();
}

absl::Status Session::Process(std::span<const Block> blocks, int64_t now_ns,
                              absl::FunctionRef<absl::Status(const BlockResult&)> answer) {
  ExpireIdleSeries(now_ns);
  std::vector<Series*> targets(blocks.size());
  std::vector<std::string_view> created;
  if (absl::Status planned = FindTargets(blocks, targets, created); !planned.ok()) {
    for (const std::string_view key : created) table_->Erase(key);
    return planned;
  }

  const engine::FlushToZero once_for_the_batch;
  engine::Marks marks;
  const size_t watch_stride = blocks.size() / StepWatch::kBlocksPerBatch | 1;
  size_t next_watched = 0;
  for (size_t i = 0; i < blocks.size(); ++i) {
    const Block& block = blocks[i];
    if (targets[i] == nullptr) {
      LEADLAG_RETURN_IF_ERROR(answer({i, 0, engine::Marks(), tuning_.blank, shape()}));
      continue;
    }
    Series& series = *targets[i];
    if (!block.samples.empty() || !block.state.empty()) {
      table_->Touch(block.key, series);
      series.last_used_ns = now_ns;
    }
    const Variant& variant =
        block.state.empty() ? tuning_.VariantFor(series.other_fingerprint) : VariantOf(block.state);
    has_run_other_ = has_run_other_ || &variant != &tuning_.own;
    if (!block.state.empty()) {
      series.state = *DecodeState(variant.shape, block.state);
      series.other_fingerprint = &variant == &tuning_.own ? 0 : variant.shape.fingerprint;
    }
    if (i >= next_watched) {
      step_watch_.See(series.state.clock, block.times_ns);
      next_watched = i + watch_stride;
    }
    if (block.idle_seconds)
      series.last_used_ns -= ToNanoseconds(std::min(*block.idle_seconds, kLongestIdleSeconds));
    const uint64_t offset = series.state.offset;
    engine::Filter(variant.filter->plan, variant.rules, series.state, block.samples, block.times_ns,
                   marks);
    BlockResult result = {i, offset, marks, series.state, variant.shape};
    if (block.samples.empty() && tuning_.options.series_idle_seconds) {
      result.idle_seconds = std::max(0.0, 1e-9 * static_cast<double>(now_ns - series.last_used_ns));
    }
    LEADLAG_RETURN_IF_ERROR(answer(result));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> Session::StateOf(std::string_view key) const {
  LEADLAG_RETURN_IF_ERROR(CheckBlock({key}));
  const Series* const series = table_->Find(key);
  return series == nullptr ? EncodeState(shape(), tuning_.blank)
                           : EncodeState(table_->ShapeOf(*series), series->state);
}

absl::Status Session::Retune(SharedFilter filter) {
  if (filter->plan.timed() != shape().timed) {
    return Invalid("a retune cannot change between a fixed step and timestamps; {}",
                   shape().timed ? "leave the step out" : "give step_seconds or rate_hz");
  }
  if (filter->fingerprint == shape().fingerprint && !tuning_.other && !filter->former &&
      !IsTiedToFilter(tuning_.options.start)) {
    return absl::OkStatus();
  }
  Options options = tuning_.options;
  const bool was_tied = IsTiedToFilter(options.start);
  if (was_tied) options.start = design::DefaultStart();
  LEADLAG_ASSIGN_OR_RETURN(Tuning tuning, MakeTuning(std::move(filter), std::move(options)));
  LEADLAG_RETURN_IF_ERROR(tuning_bytes_.Resize(tuning.Bytes()));
  if (absl::Status room = table_->Reshape(tuning.own.shape); !room.ok()) {
    tuning_bytes_.ForceResize(tuning_.Bytes());
    return room;
  }
  table_->Rewrite([&](const std::string& key, Series& series) {
    table_->Touch(key, series);
    const Variant& from = tuning_.VariantFor(std::exchange(series.other_fingerprint, 0));
    if (from.shape != tuning.own.shape || was_tied)
      engine::Retune(from.filter->plan, tuning.own.filter->plan, series.state);
  });
  step_watch_ = {};
  has_run_other_ = has_told_of_other_ = false;
  tuning_ = std::move(tuning);
  return absl::OkStatus();
}

void Session::ResetOne(std::string_view key, Series& series, bool drop) {
  if (drop) {
    table_->Erase(key);
    return;
  }
  table_->Touch(key, series);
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
  earlier_tuning_ = tuning_;
  table_->Begin();
}

void Session::End(bool keep) {
  if (keep) {
    table_->Commit();
  } else {
    table_->RollBack();
    tuning_ = *std::move(earlier_tuning_);
    tuning_bytes_.ForceResize(tuning_.Bytes());
    last_sweep_ns_.reset();
  }
  earlier_tuning_.reset();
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
