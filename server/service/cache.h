// Keeps the most recently used values within a number of bytes. Thread-safe.
#pragma once

#include <cstddef>
#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>

namespace leadlag::rpc {

template <typename Value>
class Cache {
 public:
  explicit Cache(size_t capacity_bytes) : capacity_bytes_(capacity_bytes) {}

  // Null if there is none.
  std::shared_ptr<const Value> Find(const std::string& key) {
    const std::lock_guard lock(mutex_);
    const auto found = index_.find(key);
    if (found == index_.end()) return nullptr;
    entries_.splice(entries_.begin(), entries_, found->second);
    return found->second->value;
  }

  void Put(std::string key, std::shared_ptr<const Value> value, size_t value_bytes) {
    constexpr size_t kOverhead = 256;
    const size_t bytes = key.size() + value_bytes + kOverhead;
    const std::lock_guard lock(mutex_);
    if (bytes > capacity_bytes_ || index_.contains(key)) return;
    entries_.push_front({std::move(key), std::move(value), bytes});
    index_[entries_.front().key] = entries_.begin();
    for (used_bytes_ += bytes; used_bytes_ > capacity_bytes_; entries_.pop_back()) {
      used_bytes_ -= entries_.back().bytes;
      index_.erase(entries_.back().key);
    }
  }

 private:
  struct Entry {
    std::string key;
    std::shared_ptr<const Value> value;
    size_t bytes;
  };

  const size_t capacity_bytes_;
  std::mutex mutex_;
  size_t used_bytes_ = 0;
  // Most recent first.
  std::list<Entry> entries_;
  std::unordered_map<std::string_view, typename std::list<Entry>::iterator> index_;
};

}  // namespace leadlag::rpc
