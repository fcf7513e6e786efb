// Lets a series be copied without the samples in its dead time, which may take megabytes.
#pragma once

#include <utility>
#include <vector>

#include "leadlag/engine/state.h"

namespace leadlag::session {

// Holds the lists of a series' dead time apart from it, and gives them back when destroyed.
class DeadTimeLists {
 public:
  explicit DeadTimeLists(engine::Stages& stages)
      : lines(std::exchange(stages.lines, std::vector<engine::DelayLine>(stages.lines.size()))),
        frames(std::exchange(stages.frames, {})),
        stages_(stages) {}
  ~DeadTimeLists() {
    stages_.lines = std::move(lines);
    stages_.frames = std::move(frames);
  }
  DeadTimeLists(const DeadTimeLists&) = delete;
  DeadTimeLists& operator=(const DeadTimeLists&) = delete;

  std::vector<engine::DelayLine> lines;
  engine::FramesInFlight frames;

 private:
  engine::Stages& stages_;
};

}  // namespace leadlag::session
