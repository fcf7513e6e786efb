// Cuts bytes, as they arrive, into lines of UTF-8. Any line end will do, and a JSON record is
// one line however it is laid out.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "client/reading/io/decoder.h"
#include "client/reading/io/json_cutter.h"

namespace leadlag::client {

inline constexpr size_t kLongestLine = 1 << 20;

struct Line {
  std::string_view text;
  // From 1.
  size_t number = 0;
  // If not null, why the line cannot be read. The next one may be fine.
  const absl::Status* fault = nullptr;
  // If it is not UTF-8: its own bytes, whether or not they could be mended.
  std::string_view unmended;
  // What ended the line before.
  std::string_view break_before = "\n";
};

class LineSplitter {
 public:
  explicit LineSplitter(Decoder decoder, size_t skipped_lines = 0)
      : decoder_(std::move(decoder)), skipped_lines_(skipped_lines) {}

  // No bytes means the end.
  void Add(std::string_view bytes);
  // Valid until the next call. Empty when more bytes are needed, or there are no more.
  std::optional<Line> Next();

  bool ended() const { return ended_; }
  // The first line that was read as Windows-1252, or 0.
  size_t first_mended_line() const { return first_mended_line_; }

 private:
  size_t FindLineEnd();
  std::optional<Line> NextRecord();
  Line Faulty(const absl::Status& status);
  std::string_view WithoutLeadingMarks(std::string_view text);
  Line Checked(std::string_view text);

  Decoder decoder_;
  size_t skipped_lines_;
  std::optional<JsonCutter> records_;
  std::string text_;
  size_t at_ = 0;
  // Where the next "\n" and "\r" are, or npos.
  size_t line_feed_ = std::string::npos;
  size_t carriage_return_ = std::string::npos;
  bool is_ascii_ = true;
  bool after_carriage_return_ = false;
  std::string_view last_break_ = "\n";
  bool in_long_line_ = false;
  bool ended_ = false;
  size_t number_ = 0;
  size_t first_mended_line_ = 0;
  std::string unmarked_;
  std::string mended_;
  absl::Status undecodable_;
  absl::Status fault_;
};

}  // namespace leadlag::client
