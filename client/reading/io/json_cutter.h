// Makes one line of each JSON record, however the records are laid out: several to a line in an
// array, or each over many lines.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace leadlag::client {

class JsonCutter {
 public:
  // Whether such a layout starts with this line, or with this much of it.
  static bool Starts(std::string_view line, bool is_whole);

  JsonCutter(size_t first_line, size_t longest) : line_(first_line), longest_(longest) {}

  // Takes from `text` until a record, or a line that is not one, is whole. Returns whether it is.
  bool Take(std::string_view& text, bool is_last);

  // Cut off just beyond `longest`.
  const std::string& record() const { return record_; }
  size_t record_line() const { return record_line_; }

 private:
  // Returns whether the record is whole.
  bool Add(char c);
  // A record that lacks its end does not take the next one with it.
  bool StartsAnother(char c) const;

  size_t line_;
  size_t longest_;
  std::string record_;
  size_t record_line_ = 0;
  bool is_whole_ = false;
  bool in_outer_array_ = false;
  // Within the record.
  int objects_ = 0;
  int arrays_ = 0;
  bool in_string_ = false;
  bool is_escaped_ = false;
  bool in_indent_ = false;
  char last_mark_ = 0;
  char previous_ = 0;
};

}  // namespace leadlag::client
