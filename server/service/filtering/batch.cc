#include "server/service/filtering/batch.h"

#include <algorithm>
#include <vector>

#include "server/service/filtering/outputs.h"
#include "server/session/clock.h"

namespace leadlag::rpc {
namespace {

std::vector<session::Block> ViewsOf(Blocks& blocks) {
  std::vector<session::Block> views;
  views.reserve(blocks.size());
  for (v1::Block& block : blocks) {
    views.push_back(
        {block.key(),
         {block.mutable_samples()->mutable_data(), static_cast<size_t>(block.samples_size())},
         {block.times_ns().data(), static_cast<size_t>(block.times_ns_size())},
         block.has_offset() ? std::optional(block.offset()) : std::nullopt,
         block.state(),
         block.has_idle_seconds() ? std::optional(block.idle_seconds()) : std::nullopt,
         block.has_until_ns() ? std::optional(block.until_ns()) : std::nullopt});
  }
  return views;
}

class BatchRun {
 public:
  BatchRun(session::Session& session, v1::Batch& batch, bool with_states, v1::BatchOutput& output)
      : session_(session),
        batch_(batch),
        output_(output),
        state_bytes_(with_states ? session.tuning().LongestStateBytes() : 0),
        has_grid_(session.tuning().own.rules.every_ns != 0),
        views_(ViewsOf(*batch.mutable_blocks())) {}

  absl::Status Run() {
    if (batch_.has_until_ns() && !session_.shape().timed)
      return BadField("until_ns", "is set, but the filter has a fixed step, and so no times");
    size_t longest = 0;
    for (const session::Block& block : views_) longest += LongestAnswer(block);
    const bool is_open_ended = has_grid_ || batch_.has_until_ns();
    watches_size_ = longest > kRoomForOutputs || is_open_ended;
    // A page has room for its first block, or else fails on that.
    const bool may_fail =
        batch_.paged() ? !views_.empty() && LongestAnswer(views_[0]) > kRoomForOutputs / 8 * 7
                       : watches_size_;
    output_.mutable_blocks()->Reserve(batch_.blocks_size());
    return may_fail ? session_.Atomically([this] { return RunAll(); }) : RunAll();
  }

  const Tally& tally() const { return tally_; }

 private:
  // But for the points of a grid.
  size_t LongestAnswer(const session::Block& block) const {
    constexpr size_t kTagsAndLengths = 100;
    return kTagsAndLengths + state_bytes_ + block.key.size() +
           LongestOutputBytes(session_.tuning()) * block.samples.size() +
           (block.until_ns ? PointBytes(session_.shape()) : 0);
  }

  std::optional<size_t> RoomFor(const session::Block& block) const {
    const size_t used = bytes_ + kRoomForWarnings + LongestAnswer(block);
    if (used > kRoomForOutputs && batch_.paged() && !output_.blocks().empty()) return std::nullopt;
    return 1 + (kRoomForOutputs - std::min(used, kRoomForOutputs)) / PointBytes(session_.shape());
  }

  absl::Status RunAll() {
    const auto room_for = [this](const session::Block& block) { return RoomFor(block); };
    session::Room room = {room_for};
    const auto process = [&] {
      return session_.Process(
          views_, session::SteadyClockNs(),
          [this](const session::BlockResult& result) { return Answer(result); },
          watches_size_ ? &room : nullptr);
    };
    LEADLAG_RETURN_IF_ERROR(process());
    std::vector<std::string> keys;
    if (!room.remainder && batch_.has_until_ns()) {
      is_past_blocks_ = true;
      views_.clear();
      keys = session_.KeysWithPointsDue(batch_.until_ns());
      for (const std::string& key : keys)
        views_.push_back({.key = key, .until_ns = batch_.until_ns()});
      LEADLAG_RETURN_IF_ERROR(process());
    }
    return room.remainder ? EndEarly(*room.remainder) : absl::OkStatus();
  }

  absl::Status EndEarly(const session::Remainder& remainder) {
    if (!batch_.paged()) {
      return Exhausted(
          "the response would pass the limit of 4 MiB at key {}, with {} more points due; set "
          "paged, send less at once, or leave gaps empty with max_gap_seconds",
          Quoted(views_[remainder.block].key), remainder.points);
    }
    v1::Remainder& left = *output_.mutable_remainder();
    left.set_block(is_past_blocks_ ? batch_.blocks_size() : static_cast<uint32_t>(remainder.block));
    left.set_frame(static_cast<uint32_t>(remainder.frame));
    left.set_points(remainder.points);
    return absl::OkStatus();
  }

  absl::Status Answer(const session::BlockResult& result) {
    v1::BlockOutput& output = *output_.add_blocks();
    const std::string_view key = views_[result.index].key;
    if (!key.empty()) output.set_key(key.data(), key.size());
    if (!has_grid_ && !is_past_blocks_) {
      output.mutable_samples()->Swap(
          batch_.mutable_blocks(static_cast<int>(result.index))->mutable_samples());
    }
    if (result.points != nullptr) SetPoints(*result.points, *output.mutable_points());
    output.set_offset(result.offset);
    if (state_bytes_ > 0) output.set_state(session::EncodeState(result.shape, result.state));
    if (result.idle_seconds) output.set_idle_seconds(*result.idle_seconds);
    tally_.Add(result.state.offset - result.offset, result.shape.channels, result.marks);
    SetMarks(result.marks, output);
    if (watches_size_) bytes_ += output.ByteSizeLong() + 5;
    if (bytes_ <= kRoomForOutputs) return absl::OkStatus();
    return Exhausted(
        "the response would pass the limit of 4 MiB at blocks[{}]; send smaller batches",
        result.index);
  }

  session::Session& session_;
  v1::Batch& batch_;
  v1::BatchOutput& output_;
  // 0 if no states are returned.
  size_t state_bytes_;
  bool has_grid_;
  // The batch's blocks, and then one for each series that its `until_ns` has points for.
  std::vector<session::Block> views_;
  bool is_past_blocks_ = false;
  bool watches_size_ = false;
  size_t bytes_ = 0;
  Tally tally_;
};

}  // namespace

size_t CostNs(const Blocks& blocks, const session::Tuning& tuning) {
  size_t samples = 0;
  for (const v1::Block& block : blocks) samples += block.samples_size();
  return blocks.size() * SeriesCostNs(tuning) + samples * SampleCostNs(tuning);
}

size_t PointsCostNs(Blocks& blocks, const session::Session& session) {
  return PointsCostNs(session.CountPoints(ViewsOf(blocks)), session.tuning());
}

Outcome RunOrDefer(Backend& backend, size_t cost_ns, bool may_wait, std::function<Outcome()> job) {
  constexpr size_t kLongestInlineNs = 1'000'000;
  constexpr size_t kLongestQuickNs = 10'000'000;
  if (cost_ns <= kLongestInlineNs && !may_wait) return job();
  return Deferred{cost_ns <= kLongestQuickNs ? &backend.quick_workers : &backend.bulk_workers,
                  std::move(job)};
}

absl::Status FilterBatch(session::Session& session, v1::Batch& batch, bool with_states,
                         v1::BatchOutput& output, Counters& counters) {
  BatchRun run(session, batch, with_states, output);
  LEADLAG_RETURN_IF_ERROR(run.Run());
  run.tally().CountIn(counters);
  return absl::OkStatus();
}

}  // namespace leadlag::rpc
