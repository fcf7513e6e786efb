// On a live pipe, the input's form is judged from its first row. This judges it again as more come,
// up to as many as a file would have given, and warns of what turns out otherwise.
#pragma once

#include <cstddef>
#include <set>
#include <string>

#include "client/reading/format.h"

namespace leadlag::client {

class FormRecheck {
 public:
  FormRecheck(const Sample& sample, const Format& format, ReadOptions options);

  bool WantsLines() const { return wants_lines_; }
  void Add(const Line& line);
  void Finish();

 private:
  void Look();

  bool wants_lines_;
  Sample sample_;
  const Format& format_;
  ReadOptions options_;
  size_t bytes_ = 0;
  size_t lines_at_last_look_;
  std::set<std::string> told_;
};

}  // namespace leadlag::client
