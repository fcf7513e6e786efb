// A stack of byte strings in a temporary file, which has no name and so cannot be left behind.
#pragma once

#include <sys/types.h>

#include <string>

#include "absl/status/statusor.h"

namespace leadlag::client {

class Spool {
 public:
  Spool() = default;
  ~Spool();
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;

  absl::Status Push(std::string bytes);
  // The last that was pushed, whose room is given back.
  absl::StatusOr<std::string> Pop();
  bool empty() const { return size_ == 0; }

 private:
  int descriptor_ = -1;
  off_t size_ = 0;
};

}  // namespace leadlag::client
