#include "server/service/batch.h"

#include <vector>

#include "base/limits.h"
#include "server/session/clock.h"

namespace leadlag::rpc {
namespace {

// What is left of a message once the response's other fields are in it.
constexpr size_t kRoomForBlocks = kMaxMessageBytes - 64;

size_t LongestResponse(const Blocks& blocks, size_t state_bytes) {
  constexpr size_t kTagsAndLengths = 73;
  // A sample, and as many as three marks for it.
  constexpr size_t kPerSample = sizeof(double) + 9;
  size_t bytes = 0;
  for (const v1::Block& block : blocks) {
    bytes += kTagsAndLengths + state_bytes + block.key().size() + kPerSample * block.samples_size();
  }
  return bytes;
}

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
         block.has_idle_seconds() ? std::optional(block.idle_seconds()) : std::nullopt});
  }
  return views;
}

struct Tally {
  size_t samples = 0;
  size_t missing = 0;
  size_t late_frames = 0;
  size_t overflowed = 0;
};

void AddMarks(const engine::Marks& marks, v1::BlockOutput& output, Tally& tally) {
  const auto add = [](const std::vector<uint32_t>& from,
                      google::protobuf::RepeatedField<uint32_t>* to) {
    if (!from.empty()) to->Add(from.begin(), from.end());
  };
  add(marks.missing_samples, output.mutable_missing_samples());
  add(marks.overflowed_samples, output.mutable_overflowed_samples());
  add(marks.late_frames, output.mutable_late_frames());
  add(marks.clock_reset_frames, output.mutable_clock_reset_frames());
  add(marks.restarted_frames, output.mutable_restarted_frames());
  tally.samples += output.samples_size();
  tally.missing += marks.missing_samples.size();
  tally.late_frames += marks.late_frames.size();
  tally.overflowed += marks.overflowed_samples.size();
}

}  // namespace

size_t CostNs(const Blocks& blocks, const session::StateShape& shape) {
  const size_t sample_ns =
      shape.timed ? 10 + 4 * shape.order * (shape.order + 4) : 2 + shape.order / 2;
  size_t ns = blocks.size() * (100 + 50 * shape.channels);
  for (const v1::Block& block : blocks) ns += sample_ns * block.samples_size();
  return ns;
}

Outcome RunOrDefer(Backend& backend, size_t cost_ns, bool may_wait, std::function<Outcome()> job) {
  constexpr size_t kLongestInlineNs = 1'000'000;
  constexpr size_t kLongestQuickNs = 10'000'000;
  if (cost_ns <= kLongestInlineNs && !may_wait) return job();
  return Deferred{cost_ns <= kLongestQuickNs ? &backend.quick_workers : &backend.bulk_workers,
                  std::move(job)};
}

absl::Status FilterBlocks(session::Session& session, Blocks& blocks, bool with_states,
                          BlockOutputs& outputs, Counters& counters) {
  const bool may_not_fit =
      LongestResponse(blocks, with_states ? session::LongestStateBytes(session.shape()) : 0) >
      kRoomForBlocks;
  size_t bytes = 0;
  Tally tally;
  const auto answer = [&](const session::BlockResult& result) {
    v1::Block& block = blocks[static_cast<int>(result.index)];
    v1::BlockOutput& output = *outputs.Add();
    if (!block.key().empty()) output.set_key(block.key());
    output.mutable_samples()->Swap(block.mutable_samples());
    output.set_offset(result.offset);
    if (with_states) output.set_state(session::EncodeState(result.shape, result.state));
    if (result.idle_seconds) output.set_idle_seconds(*result.idle_seconds);
    AddMarks(result.marks, output, tally);
    if (may_not_fit) bytes += output.ByteSizeLong() + 5;
    if (bytes <= kRoomForBlocks) return absl::OkStatus();
    return Exhausted(
        "the response would pass the limit of 4 MiB at blocks[{}]; send smaller batches",
        result.index);
  };
  const auto process = [&] {
    return session.Process(ViewsOf(blocks), session::SteadyClockNs(), answer);
  };
  outputs.Reserve(blocks.size());
  LEADLAG_RETURN_IF_ERROR(may_not_fit ? session.Atomically(process) : process());

  counters.Count(Event::kSamples, tally.samples);
  counters.Count(Event::kMissingSamples, tally.missing);
  counters.Count(Event::kLateSamples, tally.late_frames * session.shape().channels);
  counters.Count(Event::kOverflowedSamples, tally.overflowed);
  return absl::OkStatus();
}

}  // namespace leadlag::rpc
