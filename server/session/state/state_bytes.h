// Numbers to and from the bytes of a saved state. The writer and the reader are called alike, as
// codec(fields...), so that one function declares a layout for both. A span is stored as its items,
// and a vector as their count and then the items.
#pragma once

#include <cstddef>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/checksum.h"

namespace leadlag::session {

class StateWriter {
 public:
  static constexpr bool kReads = false;

  explicit StateWriter(size_t capacity) { bytes_.reserve(capacity); }

  void operator()(const auto&... fields) { (Put(fields), ...); }

  size_t Count(size_t count, size_t /*item_bytes*/) {
    Put(static_cast<uint32_t>(count));
    return count;
  }

  std::string Seal() && {
    AppendChecksum(bytes_);
    return std::move(bytes_);
  }

 private:
  template <typename T>
  void Put(std::span<T> items) {
    bytes_.append(reinterpret_cast<const char*>(items.data()), items.size_bytes());
  }
  template <typename T>
  void Put(const std::vector<T>& list) {
    Put(std::span(list.data(), Count(list.size(), sizeof(T))));
  }
  void Put(const auto& value) { Put(std::span(&value, 1)); }

  std::string bytes_;
};

// Reading past the end gives nothing, and is remembered.
class StateReader {
 public:
  static constexpr bool kReads = true;

  explicit StateReader(std::string_view bytes) : rest_(bytes) {}

  void operator()(auto&&... fields) { (Get(fields), ...); }

  template <typename T>
  T Next() {
    T value = {};
    Get(value);
    return value;
  }

  // Returns the stored count of items of that size, or 0 if there are not so many left.
  size_t Count(size_t /*count_to_write*/, size_t item_bytes) {
    const size_t count = Next<uint32_t>();
    ran_out_ = ran_out_ || count > rest_.size() / item_bytes;
    return ran_out_ ? 0 : count;
  }
  bool HasMore() const { return !ran_out_ && !rest_.empty(); }
  bool EndedExactly() const { return !ran_out_ && rest_.empty(); }

 private:
  template <typename T>
  void Get(std::span<T> items) {
    ran_out_ = ran_out_ || rest_.size() < items.size_bytes();
    if (ran_out_ || items.empty()) return;
    // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): the size is checked above.
    std::memcpy(items.data(), rest_.data(), items.size_bytes());
    rest_.remove_prefix(items.size_bytes());
  }
  template <typename T>
  void Get(std::vector<T>& list) {
    list.resize(Count(0, sizeof(T)));
    Get(std::span(list));
  }
  void Get(bool& value) { value = Next<uint8_t>() != 0; }
  void Get(auto& value) { Get(std::span(&value, 1)); }

  std::string_view rest_;
  bool ran_out_ = false;
};

}  // namespace leadlag::session
