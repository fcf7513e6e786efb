#include "server/session/table/key_table.h"

#include <utility>

#include "base/limits.h"

namespace leadlag::session {
namespace {

// The lists have up to twice the room that they use.
size_t BytesOf(std::string_view key) {
  return 2 * (sizeof(std::string) + sizeof(KeyTable::Place)) + key.size();
}

}  // namespace

KeyTable::~KeyTable() { Dispose(std::move(entries_)); }

void KeyTable::Dispose(Entries entries) const {
  constexpr size_t kManyKeys = 10'000;
  if (entries.keys.size() >= kManyKeys)
    budget_.dispose(std::make_shared<Entries>(std::move(entries)));
}

absl::Status KeyTable::Add(bool clears, std::optional<size_t> count_before,
                           std::span<const std::string_view> keys) {
  if (cleared_) Dispose(*std::move(cleared_));
  cleared_.reset();
  size_before_ = size();
  const size_t count = clears ? 0 : size();
  if (count_before.value_or(count) != count) {
    return Unmet(
        "key_count is {}, but the table has {} keys; send those that it lacks, or clear it",
        count_before.value_or(0), count);
  }
  if (keys.empty() && !clears) return absl::OkStatus();
  size_t bytes = clears ? 0 : entries_.bytes;
  for (size_t i = 0; i < keys.size(); ++i) {
    if (keys[i].size() > kMaxKeyBytes)
      return Invalid("new_keys[{}] has {} bytes, but the limit is {}", i, keys[i].size(),
                     kMaxKeyBytes);
    bytes += BytesOf(keys[i]);
  }
  LEADLAG_RETURN_IF_ERROR(Within("new_keys, which clear_keys makes room for",
                                 bytes_.Resize(static_cast<int64_t>(bytes))));
  if (clears) cleared_ = std::exchange(entries_, {});
  entries_.keys.insert(entries_.keys.end(), keys.begin(), keys.end());
  entries_.places.resize(size());
  entries_.bytes = bytes;
  return absl::OkStatus();
}

void KeyTable::Undo() {
  if (cleared_) entries_ = *std::move(cleared_);
  cleared_.reset();
  for (; size() > size_before_; entries_.keys.pop_back())
    entries_.bytes -= BytesOf(entries_.keys.back());
  entries_.places.resize(size());
  bytes_.ForceResize(static_cast<int64_t>(entries_.bytes));
}

}  // namespace leadlag::session
