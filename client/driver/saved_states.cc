#include "client/driver/saved_states.h"

#include <algorithm>
#include <utility>

namespace leadlag::client {
namespace {

using Seconds = std::chrono::duration<double>;

}  // namespace

void SavedStates::Update(const v1::BatchOutput& output, size_t channels, bool was_used) {
  const auto now = std::chrono::steady_clock::now();
  for (const v1::BlockOutput& block : output.blocks()) {
    if (block.state().empty()) continue;
    // The first fetch of a series changes nothing, and its state is the one to go back to.
    const bool is_first_fetch = !was_used && !Has(block.key());
    Entry& entry = is_first_fetch ? states_[block.key()] : EntryToChange(block.key());
    if (is_first_fetch || was_used) entry.is_absent = is_first_fetch && block.offset() == 0;
    entry.state = block.state();
    entry.furthest_offset =
        std::max(entry.furthest_offset, block.offset() + block.samples_size() / channels);
    if (block.has_idle_seconds()) {
      entry.used =
          now - std::chrono::duration_cast<std::chrono::nanoseconds>(Seconds(block.idle_seconds()));
    } else if (was_used) {
      entry.used = now;
    }
  }
  if (states_.size() > 2 * size_after_sweep_) DropExpired();
}

void SavedStates::Update(const v1::States& states, std::span<const std::string> keys) {
  const auto now = std::chrono::steady_clock::now();
  for (int i = 0; i < states.series_size(); ++i) {
    Entry& entry = EntryToChange(keys[states.series(i)]);
    entry.state = states.states(i);
    entry.is_absent = false;
    entry.used = now;
  }
  if (states_.size() > 2 * size_after_sweep_) DropExpired();
}

SavedStates::Entry& SavedStates::EntryToChange(const std::string& key) {
  Entry& entry = states_[key];
  if (undo_) undo_->try_emplace(key, entry);
  return entry;
}

void SavedStates::Erase(const std::string& key) {
  EntryToChange(key);
  states_.erase(key);
}

void SavedStates::Clear() {
  if (undo_) undo_->merge(states_);
  states_.clear();
}

void SavedStates::End(bool keep) {
  auto undo = std::exchange(undo_, std::nullopt);
  if (keep || !undo) return;
  for (auto& [key, entry] : *undo) {
    states_.erase(key);
    if (!entry.state.empty()) states_.emplace(key, std::move(entry));
  }
}

void SavedStates::Expect(const v1::Batch& batch, size_t channels) {
  for (const v1::Block& block : batch.blocks()) {
    const auto known = states_.find(block.key());
    if (known == states_.end()) continue;
    // A state brings an offset of its own, which cannot be read here.
    constexpr uint64_t kAny = uint64_t{1} << 62;
    uint64_t& furthest = known->second.furthest_offset;
    furthest = block.state().empty() ? furthest + block.samples_size() / channels : kAny;
  }
}

bool SavedStates::IsBeyond(const v1::BlockOutput& series) const {
  const auto known = states_.find(series.key());
  return known != states_.end() && series.offset() > known->second.furthest_offset;
}

void SavedStates::DropExpired() {
  const auto now = std::chrono::steady_clock::now();
  std::erase_if(states_, [&](const auto& entry) { return now - entry.second.used > idle_; });
  size_after_sweep_ = states_.size();
}

std::vector<std::string> SavedStates::KeysOfAbsent() const {
  std::vector<std::string> keys;
  for (const auto& [key, entry] : states_) {
    if (entry.is_absent) keys.push_back(key);
  }
  return keys;
}

v1::Batch SavedStates::AsBlocks(bool with_states) {
  DropExpired();
  const auto now = std::chrono::steady_clock::now();
  v1::Batch batch;
  for (const auto& [key, entry] : states_) {
    if (with_states && entry.is_absent) continue;
    v1::Block& block = *batch.add_blocks();
    block.set_key(key);
    if (!with_states) continue;
    block.set_state(entry.state);
    if (idle_ != Seconds::max()) block.set_idle_seconds(Seconds(now - entry.used).count());
  }
  return batch;
}

}  // namespace leadlag::client
