// Makes a stage of a class `Rule`, whose objects are the channels' states. The stage's setting,
// codec, size and rollback then need no code outside the rule's file. docs/architecture.md has an
// example.
#pragma once

#include "server/engine/stages/stage.h"

namespace leadlag::engine {

// Lower tags belong to the stages whose state is declared in state.h.
inline constexpr uint8_t kFirstStatefulTag = 6;

size_t FieldBytes(const auto& field, size_t /*most_items*/) { return sizeof field; }
template <typename T>
size_t FieldBytes(const std::vector<T>& list, size_t most_items) {
  return sizeof(uint32_t) + std::max(list.size(), most_items) * sizeof(T);
}

// Returns a record's size when saved, with its tag and channel, if each list grows to `most_items`.
size_t RecordBytes(size_t most_items, const auto&... fields) {
  return (3 + ... + FieldBytes(fields, most_items));
}

// Stages::own_states holds this. The key is a stage's tag and a channel.
using OwnStates = std::map<std::pair<uint8_t, size_t>, std::any>;

template <typename Rule>
class StatefulStage : public Stage {
 public:
  static bool HasOption(std::string_view name) { return name == Rule::kOption; }

  static absl::Status Configure(const auto& options, const Plan& /*plan*/, Rules& rules) {
    auto entries = options.stage_settings;
    std::erase_if(entries, [](const auto& entry) { return !HasOption(entry.option); });
    return ForEachEntry(Rule::kOption, entries, options.channels, [&](auto& field, auto& entry) {
      LEADLAG_RETURN_IF_ERROR(Rule::Check(field, entry.value));
      rules.stage_settings[{Rule::kTag, entry.channel}] = entry.value;
      rules.most_own_state_bytes += BytesOf(Rule(), Rule::MostItems(entry.value));
      return absl::OkStatus();
    });
  }

  static void Process(const SampleRun& run) {
    const auto setting = run.rules.stage_settings.find({Rule::kTag, run.channel});
    if (setting != run.rules.stage_settings.end()) {
      StateOf(run.stages, run.channel).Process(setting->second, run);
    } else if (auto* const states = std::any_cast<OwnStates>(&run.stages.own_states)) {
      // The series may have been saved by a run that had this stage.
      states->erase({Rule::kTag, run.channel});
    }
  }

  static void Records(Stages& stages, size_t channel, const auto& visit) {
    auto* const states = std::any_cast<OwnStates>(&stages.own_states);
    Rule blank;
    Rule& rule =
        states && states->contains({Rule::kTag, channel}) ? StateOf(stages, channel) : blank;
    Rule::Fields(rule, [&](auto&... fields) { visit(Rule::kTag, !rule.empty(), fields...); });
    // Only a visitor that reads a record can have filled the blank.
    if (!blank.empty()) StateOf(stages, channel) = std::move(blank);
  }

  static size_t Bytes(const std::any& state) {
    const auto* const rule = std::any_cast<Rule>(&state);
    return rule == nullptr ? 0 : BytesOf(*rule, 0);
  }

 private:
  template <typename T>
  static T& GetOrMake(std::any& box) {
    return box.has_value() ? std::any_cast<T&>(box) : box.emplace<T>();
  }
  static Rule& StateOf(Stages& stages, size_t channel) {
    return GetOrMake<Rule>(GetOrMake<OwnStates>(stages.own_states)[{Rule::kTag, channel}]);
  }
  // One figure bounds both the state's memory, with its node in the map, and its record.
  static size_t BytesOf(const Rule& rule, size_t most_items) {
    size_t bytes = 64 + sizeof rule;
    Rule::Fields(rule, [&](const auto&... fields) { bytes += RecordBytes(most_items, fields...); });
    return bytes;
  }
};

}  // namespace leadlag::engine
