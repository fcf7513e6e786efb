// The numbers that a stream's rows know their keys by.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

class KeyNumbering {
 public:
  // Where idle series are dropped, the table is cleared now and then, or it would keep their keys.
  KeyNumbering(size_t channels, std::optional<double> idle_seconds)
      : channels_(channels), idle_seconds_(idle_seconds) {}

  size_t channels() const { return channels_; }
  size_t size() const { return numbers_.size(); }

  // Starts a request with `keys` distinct keys. It clears the table if that holds too many old
  // ones.
  v1::Rows Begin(size_t keys) {
    constexpr double kShortestSeconds = 10;
    constexpr size_t kMostSpareKeys = 1'000'000;
    const std::chrono::duration<double> age = Clock::now() - cleared_;
    const bool is_stale = idle_seconds_ && age.count() >= *idle_seconds_ + kShortestSeconds;
    if (is_stale || numbers_.size() > keys + kMostSpareKeys) Forget();
    v1::Rows rows;
    rows.set_clear_keys(std::exchange(must_clear_, false));
    return rows;
  }

  // For when the stream may not have taken every key that was numbered.
  void Forget() {
    must_clear_ = must_clear_ || !numbers_.empty();
    numbers_.clear();
    cleared_ = Clock::now();
  }

  uint32_t NumberOf(const std::string& key, v1::Rows& rows) {
    const auto [entry, is_new] = numbers_.try_emplace(key, static_cast<uint32_t>(numbers_.size()));
    if (is_new) rows.add_new_keys(key);
    return entry->second;
  }

 private:
  using Clock = std::chrono::steady_clock;

  size_t channels_;
  std::optional<double> idle_seconds_;
  absl::flat_hash_map<std::string, uint32_t> numbers_;
  Clock::time_point cleared_ = Clock::now();
  bool must_clear_ = false;
};

}  // namespace leadlag::client
