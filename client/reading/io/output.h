// Standard output, or a file that is replaced all at once.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace leadlag::client {

class Output {
 public:
  // An empty path or "-" is standard output. A device or a pipe is written directly.
  static absl::StatusOr<std::unique_ptr<Output>> Open(const std::string& path);
  // Leaves the file as it was, unless Commit succeeded.
  ~Output();
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;

  // Unbuffered.
  absl::Status Write(std::string_view bytes);
  // Gets everything to the disk, and puts the file in place.
  absl::Status Commit();

  bool IsTerminal() const;
  // Whether nothing shows until Commit.
  bool IsAllAtOnce() const { return !target_.empty(); }

 private:
  Output() = default;
  absl::Status Failure() const;

  int descriptor_ = -1;
  std::string name_;
  std::string target_;
  std::string temporary_;
};

// Whether a write failed only because the reader has gone, as `head` does.
bool IsClosedPipe(const absl::Status& status);

absl::Status WriteWhole(const std::string& path, std::string_view bytes);

inline absl::Status Print(std::string_view text) { return WriteWhole("", text); }

}  // namespace leadlag::client
