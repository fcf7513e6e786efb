// A file or standard input, perhaps compressed with gzip, as lines.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "client/reading/io/gunzip.h"
#include "client/reading/io/line_splitter.h"

namespace leadlag::client {

class Input {
 public:
  // An empty path or "-" is standard input.
  static absl::StatusOr<std::unique_ptr<Input>> Open(const std::string& path,
                                                     const std::string& encoding,
                                                     size_t skipped_lines);
  ~Input();
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;

  LineSplitter& lines() { return lines_; }
  // Whether Fill would return at once, or comes to within the time.
  bool IsReady(int wait_ms) const;
  // Waits for more bytes, the end or a stop signal.
  absl::Status Fill();

  // Visits the lines from the start until `visit` returns false, without disturbing the reading.
  // Returns false, having visited none, if the input is not a file.
  bool Scan(const std::function<bool(std::string_view)>& visit) const;

  bool IsSameFileAs(const std::string& path) const;
  bool IsCompressed() const { return gunzip_.is_compressed(); }
  // 0 if it is not a file.
  uint64_t size() const { return size_; }
  uint64_t bytes_read() const { return bytes_read_; }

 private:
  Input(int descriptor, std::string encoding, Decoder decoder, size_t skipped_lines);

  int descriptor_;
  std::string encoding_;
  size_t skipped_lines_;
  Gunzip gunzip_;
  LineSplitter lines_;
  std::vector<char> buffer_;
  uint64_t size_ = 0;
  uint64_t bytes_read_ = 0;
};

}  // namespace leadlag::client
