// The last state of each series that a stream has had an answer for.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

class SavedStates {
 public:
  // Series that the server will have dropped by now are dropped here too.
  void ExpireAfter(double idle_seconds) { idle_ = std::chrono::duration<double>(idle_seconds); }

  // `was_used` is false for states that were only fetched.
  void Update(const v1::BatchOutput& output, size_t channels, bool was_used);
  void Update(const v1::States& states, std::span<const std::string> keys);
  void Erase(const std::string& key);
  void Clear();

  // The changes between these two are kept or taken back.
  void Begin() { undo_.emplace(); }
  void End(bool keep);
  bool has_begun() const { return undo_.has_value(); }

  // Returns an empty state for a series that is not known.
  std::string StateOf(const std::string& key) const {
    return Has(key) ? states_.at(key).state : "";
  }
  std::optional<size_t> SizeOf(const std::string& key) const {
    return Has(key) ? std::optional(states_.at(key).state.size()) : std::nullopt;
  }
  bool Has(const std::string& key) const { return states_.contains(key); }

  // For named sessions: notes how far these samples can take series that are known.
  void Expect(const v1::Batch& batch, size_t channels);
  // Whether a series is further on than this stream can have taken it.
  bool IsBeyond(const v1::BlockOutput& series) const;

  // Empty blocks that put the states back or, without them, fetch them.
  v1::Batch AsBlocks(bool with_states);
  // Returns the series that are put back by dropping them, and so have no such block.
  std::vector<std::string> KeysOfAbsent() const;

 private:
  struct Entry {
    std::string state;
    std::chrono::steady_clock::time_point used = std::chrono::steady_clock::now();
    uint64_t furthest_offset = 0;
    // It was fetched before it had any sample, and no answer has come for it since.
    bool is_absent = false;
  };

  Entry& EntryToChange(const std::string& key);
  void DropExpired();

  std::unordered_map<std::string, Entry> states_;
  std::chrono::duration<double> idle_ = std::chrono::duration<double>::max();
  size_t size_after_sweep_ = 0;
  // Each changed series as it was at Begin. One that was not known has an empty state.
  std::optional<std::unordered_map<std::string, Entry>> undo_;
};

}  // namespace leadlag::client
