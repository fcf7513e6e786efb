// Numbers to and from the bytes of a saved state.
#pragma once

#include <cstddef>
#include <cstring>
#include <string>
#include <string_view>

#include "base/checksum.h"

namespace leadlag::session {

class StateWriter {
 public:
  explicit StateWriter(size_t capacity) { bytes_.reserve(capacity); }

  template <typename T>
  void Put(const T* values, size_t count) {
    bytes_.append(reinterpret_cast<const char*>(values), count * sizeof(T));
  }

  template <typename... T>
  void PutEach(T... values) {
    (Put(&values, 1), ...);
  }

  std::string Seal() && {
    AppendChecksum(bytes_);
    return std::move(bytes_);
  }

 private:
  std::string bytes_;
};

// Reading past the end gives nothing, and is remembered.
class StateReader {
 public:
  explicit StateReader(std::string_view bytes) : rest_(bytes) {}

  template <typename T>
  void Get(T* values, size_t count) {
    ran_out_ = ran_out_ || rest_.size() < count * sizeof(T);
    if (ran_out_ || count == 0) return;
    // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): the size is checked above.
    std::memcpy(values, rest_.data(), count * sizeof(T));
    rest_.remove_prefix(count * sizeof(T));
  }

  template <typename T>
  T Next() {
    T value = {};
    Get(&value, 1);
    return value;
  }

  // A count of items of that size, or 0 if there are not so many left.
  size_t NextCount(size_t item_bytes) {
    const size_t count = Next<uint32_t>();
    ran_out_ = ran_out_ || count > rest_.size() / item_bytes;
    return ran_out_ ? 0 : count;
  }
  bool HasMore() const { return !ran_out_ && !rest_.empty(); }
  bool EndedExactly() const { return !ran_out_ && rest_.empty(); }

 private:
  std::string_view rest_;
  bool ran_out_ = false;
};

}  // namespace leadlag::session
