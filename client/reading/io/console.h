// Standard error, where everything but data goes.
#pragma once

#include <chrono>
#include <cstdint>
#include <string_view>
#include <vector>

#include "base/complaints.h"

namespace leadlag::client {

// Each is one line, after the program's name.
void Note(const Complaint& remark);
void Warn(const Complaint& remark);
void ReportError(std::string_view message);

// While it lasts, it takes this thread's notes and warnings in place of standard error.
class Listener {
 public:
  struct Remark {
    Complaint complaint;
    bool is_warning;
  };

  Listener();
  ~Listener();
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;

  std::vector<Remark> remarks;
};

void DropNotes();
// Starts each line with its level, such as "W! ". Telegraf logs any other line as an error.
void MarkLevelsForTelegraf();

// A bar, shown if standard error is a terminal that the data is not going to, once the work has
// taken a second.
class Progress {
 public:
  Progress(uint64_t total_bytes, bool data_on_terminal);
  ~Progress();

  void Update(uint64_t done_bytes);

 private:
  uint64_t total_bytes_;
  bool enabled_;
  std::chrono::steady_clock::time_point next_drawing_;
};

}  // namespace leadlag::client
