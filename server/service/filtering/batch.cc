#include "server/service/filtering/batch.h"

#include <algorithm>
#include <vector>

#include "server/engine/work_costs.h"
#include "server/service/filtering/metering.h"
#include "server/service/filtering/outputs.h"
#include "server/session/clock.h"

namespace leadlag::rpc {
namespace {

using Blocks = google::protobuf::RepeatedPtrField<v1::Block>;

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
        with_states_(with_states),
        has_grid_(session.tuning().own.rules.every_ns != 0),
        views_(ViewsOf(*batch.mutable_blocks())) {}

  absl::Status Run() {
    if (batch_.has_until_ns() && !session_.shape().timed)
      return BadField("until_ns", "is set, but the filter has a fixed step, and so no times");
    const size_t state_bytes = session_.tuning().LongestStateBytes();
    const auto longest_answer = [&](const session::Block& block) {
      return LongestAnswer(block, block.samples.size(), state_bytes);
    };
    size_t longest = 0;
    for (const session::Block& block : views_) longest += longest_answer(block);
    watches_size_ = longest > kRoomForOutputs || has_grid_ || batch_.has_until_ns();
    // A page has room for its first block, or else fails on that. With a grid it cuts the block.
    const bool may_fail = batch_.paged() ? !has_grid_ && !views_.empty() &&
                                               longest_answer(views_[0]) > kRoomForOutputs / 8 * 7
                                         : watches_size_;
    output_.mutable_blocks()->Reserve(batch_.blocks_size());
    return may_fail ? session_.Atomically([this] { return RunAll(); }) : RunAll();
  }

  const Tally& tally() const { return tally_; }

 private:
  // This leaves out the points of a grid.
  size_t LongestAnswer(const session::Block& block, size_t samples, size_t state_bytes) const {
    constexpr size_t kTagsAndLengths = 100;
    return kTagsAndLengths + (with_states_ ? state_bytes : 0) + block.key.size() +
           (LongestOutputBytes(session_.tuning()) - (has_grid_ ? sizeof(double) : 0)) * samples +
           (block.until_ns ? PointBytes(session_.shape()) : 0);
  }

  std::optional<size_t> RoomFor(const session::Stretch& stretch) const {
    size_t used = bytes_ + kRoomForWarnings;
    // Only a page must keep room for the worst. Any other answer is judged by its real size.
    if (batch_.paged()) {
      used += LongestAnswer(stretch.block, stretch.frames * session_.shape().channels,
                            stretch.state_bytes);
      if (stretch.earlier_marks != nullptr) used += MarkBytes(*stretch.earlier_marks);
      const size_t given = stretch.earlier_points * PointBytes(session_.shape());
      const bool is_first = output_.blocks().empty() && stretch.earlier_marks == nullptr;
      if (used + given > kRoomForOutputs && !is_first) return std::nullopt;
    }
    return 1 + (kRoomForOutputs - std::min(used, kRoomForOutputs)) / PointBytes(session_.shape());
  }

  absl::Status RunAll() {
    const auto room_for = [this](const session::Stretch& stretch) { return RoomFor(stretch); };
    const auto answer = [this](const session::BlockResult& result) { return Answer(result); };
    session::Room room = {room_for, batch_.paged()};
    const int64_t now_ns = session::SteadyClockNs();
    LEADLAG_RETURN_IF_ERROR(
        session_.Process(views_, now_ns, answer, watches_size_ ? &room : nullptr));
    if (!room.remainder && batch_.has_until_ns()) {
      is_past_blocks_ = true;
      LEADLAG_RETURN_IF_ERROR(session_.ProcessSilence(batch_.until_ns(), now_ns, answer, room));
    }
    return room.remainder ? EndEarly(*room.remainder, batch_.paged()) : absl::OkStatus();
  }

  absl::Status EndEarly(const session::Remainder& remainder, bool is_paged) {
    if (!is_paged) {
      return Exhausted(
          "the response would pass the limit of 4 MiB at key {}, with {} more points due; set "
          "paged, send less at once, or leave gaps empty with max_gap_seconds",
          Quoted(output_.blocks().rbegin()->key()), remainder.points);
    }
    v1::Remainder& left = *output_.mutable_remainder();
    left.set_block(is_past_blocks_ ? batch_.blocks_size() : static_cast<uint32_t>(remainder.block));
    left.set_frame(static_cast<uint32_t>(remainder.frame));
    left.set_points(remainder.points);
    return absl::OkStatus();
  }

  absl::Status Answer(const session::BlockResult& result) {
    v1::BlockOutput& output = *output_.add_blocks();
    if (!result.key.empty()) output.set_key(result.key.data(), result.key.size());
    if (!has_grid_ && !is_past_blocks_) {
      output.mutable_samples()->Swap(
          batch_.mutable_blocks(static_cast<int>(result.index))->mutable_samples());
    }
    if (result.points != nullptr) SetPoints(*result.points, *output.mutable_points());
    output.set_offset(result.offset);
    if (with_states_) {
      output.set_state(session::EncodeState(result.shape, result.state));
      LEADLAG_RETURN_IF_ERROR(WorkMeter::Require(engine::CopyCost(output.state().size())));
    }
    if (result.idle_seconds) output.set_idle_seconds(*result.idle_seconds);
    tally_.Add(result.state.offset - result.offset, result.shape.channels, result.marks);
    SetMarks(result.marks, output);
    if (watches_size_) bytes_ += output.ByteSizeLong() + 5;
    // A grid's first answers may bring warnings, and only a page has kept room for those.
    const size_t spare = has_grid_ && !batch_.paged() ? kRoomForWarnings / 4 : 0;
    if (bytes_ + spare <= kRoomForOutputs) return absl::OkStatus();
    // The refusal for points names their key, and has better advice.
    if (result.remainder) return EndEarly(*result.remainder, /*is_paged=*/false);
    return Exhausted(
        "the response would pass the limit of 4 MiB at {}; send smaller batches, or set paged",
        is_past_blocks_ ? "key " + Quoted(result.key) : fmt::format("blocks[{}]", result.index));
  }

  session::Session& session_;
  v1::Batch& batch_;
  v1::BatchOutput& output_;
  bool with_states_;
  bool has_grid_;
  std::vector<session::Block> views_;
  bool is_past_blocks_ = false;
  bool watches_size_ = false;
  size_t bytes_ = 0;
  Tally tally_;
};

}  // namespace

absl::Status FilterBatch(session::Session& session, v1::Batch& batch, bool with_states,
                         v1::BatchOutput& output, Counters& counters) {
  size_t samples = 0;
  size_t state_bytes = 0;
  for (const v1::Block& block : batch.blocks()) {
    samples += block.samples_size() + (block.has_until_ns() ? session.shape().channels : 0);
    state_bytes += block.state().size();
  }
  const uint64_t cost =
      session.InputCost(batch.blocks_size(), samples, state_bytes, session::SteadyClockNs());
  const bool is_open_ended = session.tuning().has_open_ended_work || batch.has_until_ns();
  return RunRequest(session, cost, is_open_ended, batch, output, [&](v1::Batch& request) {
    BatchRun run(session, request, with_states, output);
    absl::Status status = run.Run();
    if (status.ok()) run.tally().CountIn(counters);
    return status;
  });
}

}  // namespace leadlag::rpc
