#include "server/session/block.h"

#include <cmath>
#include <cstring>
#include <limits>

#include "absl/strings/cord.h"
#include "absl/strings/strip.h"
#include "base/errors.h"
#include "base/limits.h"

namespace leadlag::session {
namespace {

constexpr char kWrongOffsetPayload[] = "leadlag/wrong-offset";

}  // namespace

absl::Status CheckNoneMissing(const engine::Rules& rules, std::span<const double> samples) {
  for (size_t i = 0; i < samples.size(); ++i) {
    const bool is_valid =
        rules.channels.empty() || rules.channels[i % rules.channels.size()].valid.Holds(samples[i]);
    if (is_valid && std::isfinite(samples[i])) continue;
    return Invalid("samples[{}] is {}{}, and this session refuses missing samples", i, samples[i],
                   std::isfinite(samples[i]) ? ", which is out of range" : "");
  }
  return absl::OkStatus();
}

absl::Status AtBlock(size_t index, const Block& block, const absl::Status& status) {
  // A caller with no blocks of its own leaves out the aside, and the key too if it has none.
  const std::string place = fmt::format("{}[{}], ", block.list, index);
  const std::string key = fmt::format("key {}: ", Quoted(block.key));
  const bool has_key = !block.key.empty();
  return Error(status.code(), "{}{}{}", Aside(has_key ? place : place + key), has_key ? key : "",
               status);
}

absl::Status RefuseOffset(const Block& block, const WrongOffset& wrong, uint64_t current) {
  std::string truth = fmt::format("the series is at {}; go on from there", current);
  if (!block.state.empty()) {
    truth = fmt::format("the block's state is at {}; the series is at {}", wrong.expected, current);
  } else if (wrong.expected != current) {
    truth = fmt::format(
        "should be {} after this batch's earlier blocks; none was taken, so the series is at {}",
        wrong.expected, current);
  }
  absl::Status status = AtBlock(wrong.block, block,
                                Unmet("{}offset is {}, but {}", Complaint{kWrongOffset, "offset"},
                                      block.offset.value_or(0), truth));
  status.SetPayload(kWrongOffsetPayload, absl::Cord(absl::string_view(
                                             reinterpret_cast<const char*>(&wrong), sizeof wrong)));
  return status;
}

std::optional<WrongOffset> WrongOffsetOf(const absl::Status& status) {
  const auto payload = status.GetPayload(kWrongOffsetPayload);
  if (!payload) return std::nullopt;
  WrongOffset wrong = {};
  std::memcpy(&wrong, std::string(*payload).data(), sizeof wrong);
  return wrong;
}

absl::Status WithoutBlockIndex(const absl::Status& status) {
  if (status.ok()) return status;
  Complaint complaint = ComplaintOf(status);
  std::erase_if(complaint.phrases,
                [](const Phrase& phrase) { return phrase.kind == Phrase::Kind::kAside; });
  return StatusOf(status.code(), complaint);
}

absl::Status CheckBlock(const Tuning& tuning, const Block& block) {
  const StateShape& shape = tuning.own.shape;
  const size_t channels = shape.channels;
  if (block.key.size() > kMaxKeyBytes) {
    return Invalid("the key has {} bytes, but the limit is {}", block.key.size(), kMaxKeyBytes);
  }
  if (block.samples.size() > std::numeric_limits<uint32_t>::max()) {
    return BadField("samples", "has {} entries, but must have fewer than 2^32; run them in parts",
                    block.samples.size());
  }
  if (channels > 1 && block.samples.size() % channels != 0) {
    return BadField("samples", "has {} entries, which is not whole frames of {} channels",
                    block.samples.size(), channels);
  }
  if (!shape.timed && !block.times_ns.empty()) {
    return BadField("times_ns",
                    "is set, but the filter has a fixed step; leave out one or the other");
  }
  if (shape.timed && block.times_ns.size() * channels != block.samples.size()) {
    return BadField("times_ns",
                    "has {} entries for {} frames; give one for each, or give the filter "
                    "a step_seconds",
                    block.times_ns.size(), block.samples.size() / channels);
  }
  if (block.idle_seconds && (block.state.empty() || !block.samples.empty())) {
    return BadField("idle_seconds", "is set, but goes only with a state and no samples");
  }
  if (!(block.idle_seconds.value_or(0) >= 0))
    return BadField("idle_seconds", "is {}, but must be 0 or more", *block.idle_seconds);
  if (block.until_ns && !shape.timed)
    return BadField("until_ns", "is set, but the filter has a fixed step, and so no times");
  return tuning.options.refuse_missing ? CheckNoneMissing(tuning.own.rules, block.samples)
                                       : absl::OkStatus();
}

}  // namespace leadlag::session
