#include "server/session/table/savepoint.h"

#include <utility>

#include "base/work_meter.h"
#include "server/engine/stages/dead_time.h"
#include "server/engine/work_costs.h"
#include "server/session/state/state_codec.h"
#include "server/session/table/dead_time_lists.h"
#include "server/session/table/stage_bytes.h"

namespace leadlag::session {

void Savepoint::AfterInsert(std::string_view key, Series& series) {
  entries_.push_back({std::string(key)});
  series.saved_in = number_;
  series.logged_frames = kHasWhole;
}

void Savepoint::AddWhole(std::string_view key, Series& series, engine::OptionalStages stages) {
  engine::OptionalStages own = std::move(series.state.stages);
  entries_.push_back({std::string(key), series});
  entries_.back().series->state.stages = std::move(stages);
  series.state.stages = std::move(own);
  series.saved_in = number_;
  series.logged_frames = kHasWhole;
}

void Savepoint::TakeStages(std::string_view key, Series& series) {
  if (HasWhole(series)) return series.state.stages.Reset();
  stage_bytes_ += StageBytes(series.state);
  AddWhole(key, series, std::move(series.state.stages));
}

void Savepoint::BeforeAnyChange(std::string_view key, Series& series) {
  if (HasWhole(series)) return;
  const size_t bytes = StageBytes(series.state);
  WorkMeter::Spend(engine::CopyCost(bytes));
  stage_bytes_ += bytes;
  // A fresh copy is far quicker to free than an original that lies anywhere in memory. But the log
  // may point into the original, and then it is the series that goes on with the copy.
  engine::OptionalStages saved = series.state.stages;
  if (saved && series.saved_in == number_) {
    saved->frames.is_pinned = false;
    std::swap(saved, series.state.stages);
  }
  AddWhole(key, series, std::move(saved));
}

void Savepoint::CopyWithoutDeadTime(std::string_view key, Series& series) {
  DeadTimeLists lists(*series.state.stages);
  auto places = std::make_unique<Places>(
      Places{{}, lists.frames.oldest, lists.frames.steps_ns.size(), lists.frames.behind_ns});
  for (const engine::DelayLine& line : lists.lines)
    places->oldest_outputs.push_back(line.outputs.empty() ? std::nullopt
                                                          : std::optional(line.oldest));
  entries_.push_back({std::string(key), series, std::move(places)});
  lists.frames.is_pinned = true;
  series.saved_in = number_;
  series.logged_frames = 0;
}

void Savepoint::CopyOrLog(std::string_view key, Series& series, size_t frames) {
  const size_t logged = frames + (series.saved_in == number_ ? series.logged_frames : 0);
  // A logged output takes twice the room of a copied one.
  if (DeadTimeLength(series.state) < MostFramesKept(logged)) return BeforeAnyChange(key, series);
  if (series.saved_in != number_) CopyWithoutDeadTime(key, series);
  series.logged_frames = static_cast<uint32_t>(logged);
  for (engine::DelayLine& line : series.state.stages->lines) {
    for (size_t i = 0; i < frames && !line.outputs.empty(); ++i) {
      double& output = line.outputs[(line.oldest + i) % line.outputs.size()];
      outputs_.push_back({&output, output});
    }
  }
}

void Savepoint::Keep(Find find) {
  for (const Entry& entry : entries_) {
    Series* const series = entry.places == nullptr ? nullptr : find(entry.key);
    if (series == nullptr || !series->state.stages) continue;
    engine::FramesInFlight& frames = series->state.stages->frames;
    frames.is_pinned = false;
    engine::DeadTimeStage::EraseTaken(frames, series->state.channels.size());
  }
}

void Savepoint::MoveDeadTimeBack(const Places& places, Series& now, Series& earlier) {
  engine::Stages& from = *now.state.stages;
  engine::Stages& to = *earlier.state.stages;
  for (size_t i = 0; i < to.lines.size(); ++i) {
    if (const std::optional<size_t> oldest = places.oldest_outputs[i])
      to.lines[i] = {std::move(from.lines[i].outputs), *oldest};
  }
  to.frames = std::move(from.frames);
  engine::DeadTimeStage::Truncate(to.frames, places.frames_end, earlier.state.channels.size());
  to.frames.oldest = places.oldest_frame;
  to.frames.behind_ns = places.behind_ns;
  to.frames.is_pinned = false;
  now.state.stages.Reset();
}

void Savepoint::Undo(Find find, Replace replace) {
  for (auto output = outputs_.rbegin(); output != outputs_.rend(); ++output)
    *output->place = output->value;
  for (auto entry = entries_.rbegin(); entry != entries_.rend(); ++entry) {
    if (entry->places != nullptr)
      MoveDeadTimeBack(*entry->places, *find(entry->key), *entry->series);
    replace(entry->key, std::move(entry->series));
  }
}

}  // namespace leadlag::session
