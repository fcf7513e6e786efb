// What every stage offers, and what it works on. docs/architecture.md says how to add one.
#pragma once

#include <bit>
#include <span>
#include <string>
#include <vector>

#include "base/checks.h"
#include "server/engine/sample.h"
#include "server/engine/scans.h"

namespace leadlag::engine {

// What the intake has made of a sample.
struct SampleStatus {
  uint32_t missing_run;
  Arrival::Kind kind;
  // There was no good sample, so the value only repeats the last input.
  bool is_held;
  // With no padding, statuses can be compared as whole words.
  uint16_t unused;
};

// The status of a good sample of a channel that is running.
inline constexpr SampleStatus kOrdinary = {0, Arrival::kNext, false, 0};

// Returns how many of the first statuses are ordinary. It may return 0 for a short run.
inline size_t CountOrdinary(const SampleStatus* statuses, size_t count) {
  return count < kShortestScan ? 0
                               : CountEqual(statuses, count, std::bit_cast<uint64_t>(kOrdinary));
}

inline constexpr size_t kLongestRun = 512;

// Consecutive samples of one channel on their way to the filter. The values lie side by side, as
// the block kernel takes them, and each stage rewrites them in place.
struct SampleRun {
  // Returns the index by which values[i] is marked.
  uint32_t Position(size_t i) const {
    return static_cast<uint32_t>((first_frame + i) * stages.intakes.size() + channel);
  }

  const Plan& plan;
  const Rules& rules;
  Stages& stages;
  Marks& marks;
  size_t channel;
  size_t first_frame;
  // Before the intake, NaN stands for a rejected sample.
  std::span<double> values;
  // The intake sets one for each value.
  SampleStatus* statuses;
  // The time to each value from the one before, or null with a fixed step.
  const uint64_t* steps_ns = nullptr;
  // These two follow from the channel.
  const ChannelRules& own = RulesOf(rules, channel);
  Intake& intake = stages.intakes[channel];
};

// A stage derives from this, and hides the functions that it needs.
struct Stage {
  // Checks the stage's share of a FilterOptions, and copies it into the rules.
  static absl::Status Configure(const auto& /*options*/, const Plan& /*plan*/, Rules& /*rules*/) {
    return absl::OkStatus();
  }
  static void Process(const SampleRun& /*run*/) {}
  // Declares the channel's records in a saved state, for writing, reading and sizing alike. Each is
  // a call of visit(tag, is_needed, fields...), and docs/state.md lists the tags.
  static void Records(Stages& /*stages*/, size_t /*channel*/, const auto& /*visit*/) {}

  // Only StatefulStage hides these two.
  static bool HasOption(std::string_view /*name*/) { return false; }
  static size_t Bytes(const std::any& /*own_state*/) { return 0; }
};

inline size_t ChannelOf(size_t channel) { return channel; }
size_t ChannelOf(const auto& entry) { return entry.channel; }

// Checks that a list of options names each channel at most once, and calls take(field, entry) for
// each entry.
template <typename Entry>
absl::Status ForEachEntry(std::string_view list, const std::vector<Entry>& entries, size_t channels,
                          const auto& take) {
  std::vector<bool> is_named(channels);
  for (size_t i = 0; i < entries.size(); ++i) {
    const std::string field = fmt::format("{}[{}]", list, i);
    const std::string_view suffix = std::is_integral_v<Entry> ? "" : ".channel";
    const size_t channel = ChannelOf(entries[i]);
    if (channel >= channels) {
      return Invalid("{}{} is {}, but channels count from 0 to {}", field, suffix, channel,
                     channels - 1);
    }
    if (is_named[channel])
      return Invalid("{}{} is {}, which an earlier entry has", field, suffix, channel);
    is_named[channel] = true;
    LEADLAG_RETURN_IF_ERROR(take(field, entries[i]));
  }
  return absl::OkStatus();
}

}  // namespace leadlag::engine
