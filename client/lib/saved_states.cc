#include "client/lib/saved_states.h"

namespace leadlag::client {

void SavedStates::Update(const v1::BatchOutput& output, bool was_used) {
  const auto now = std::chrono::steady_clock::now();
  for (const v1::BlockOutput& block : output.blocks()) {
    if (block.state().empty()) continue;
    Entry& entry = states_[block.key()];
    entry.state = block.state();
    if (was_used) entry.used = now;
  }
  if (states_.size() > 2 * size_after_sweep_) DropExpired();
}

void SavedStates::DropExpired() {
  const auto now = std::chrono::steady_clock::now();
  std::erase_if(states_, [&](const auto& entry) { return now - entry.second.used > idle_; });
  size_after_sweep_ = states_.size();
}

v1::Batch SavedStates::AsBlocks(bool with_states) {
  DropExpired();
  v1::Batch batch;
  for (const auto& [key, entry] : states_) {
    v1::Block& block = *batch.add_blocks();
    block.set_key(key);
    if (with_states) block.set_state(entry.state);
  }
  return batch;
}

}  // namespace leadlag::client
