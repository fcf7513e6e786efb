#include "client/reading/io/console.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <string>
#include <utility>

namespace leadlag::client {
namespace {

bool bar_is_showing = false;
bool drops_notes = false;
bool marks_levels = false;
thread_local Listener* listener = nullptr;

bool IsHeard(const Complaint& remark, bool is_warning) {
  if (listener != nullptr) listener->remarks.push_back({remark, is_warning});
  return listener != nullptr;
}

void Print(const std::string& text) {
  static_cast<void>(std::fwrite(text.data(), 1, text.size(), stderr));
}

void EraseBar() {
  if (std::exchange(bar_is_showing, false)) Print("\r\x1b[K");
}

void Tell(std::string_view level, std::string_view message) {
  EraseBar();
  Print(fmt::format("{}leadlag: {}\n", marks_levels ? level : "", message));
}

}  // namespace

Listener::Listener() { listener = this; }
Listener::~Listener() { listener = nullptr; }

void Note(const Complaint& remark) {
  if (!IsHeard(remark, /*is_warning=*/false) && !drops_notes) Tell("I! ", MessageOf(remark));
}

void Warn(const Complaint& remark) {
  if (!IsHeard(remark, /*is_warning=*/true)) Tell("W! ", "warning: " + MessageOf(remark));
}

void ReportError(std::string_view message) { Tell("E! ", message); }

void DropNotes() { drops_notes = true; }
void MarkLevelsForTelegraf() { marks_levels = true; }

Progress::Progress(uint64_t total_bytes, bool data_on_terminal)
    : total_bytes_(total_bytes),
      enabled_(total_bytes > 0 && !data_on_terminal && isatty(STDERR_FILENO) != 0),
      next_drawing_(std::chrono::steady_clock::now() + std::chrono::seconds(1)) {}

Progress::~Progress() { EraseBar(); }

void Progress::Update(uint64_t done_bytes) {
  constexpr uint64_t kWidth = 40;
  if (!enabled_ || std::chrono::steady_clock::now() < next_drawing_) return;
  next_drawing_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
  done_bytes = std::min(done_bytes, total_bytes_);
  Print(fmt::format("\r[{:<{}}] {:3}% of {} MB",
                    std::string(done_bytes * kWidth / total_bytes_, '#'), kWidth,
                    done_bytes * 100 / total_bytes_, total_bytes_ / 1'000'000));
  bar_is_showing = true;
}

}  // namespace leadlag::client
