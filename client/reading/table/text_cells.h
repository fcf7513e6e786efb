// Writes cells that pass through, minding those that a spreadsheet would run as formulas.
#pragma once

#include <string>
#include <string_view>

#include "client/reading/read_options.h"

namespace leadlag::client {

class TextCells {
 public:
  explicit TextCells(const ReadOptions& options) : options_(options) {}

  void Append(std::string_view cell, std::string& out);

 private:
  const ReadOptions& options_;
  bool has_warned_ = false;
};

}  // namespace leadlag::client
