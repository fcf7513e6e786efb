// Session's work on a silence of all its series.
#include <utility>

#include "base/work_meter.h"
#include "leadlag/engine/engine.h"
#include "server/session/session.h"
#include "server/session/session_costs.h"
#include "server/session/table/prefetch.h"

namespace leadlag::session {
namespace {

constexpr size_t kSeriesAtOnce = 256;

}  // namespace

std::vector<Block> Session::NextSeriesWithPointsDue(const SilenceCursor& cursor) const {
  std::vector<Block> blocks;
  std::vector<const engine::Stages*> stages;
  table_->VisitFrom(cursor.next_key, [&](const std::string& key, Series& series) {
    engine::Clock clock = series.state.clock;
    if (engine::CountPoints(tuning_.own.rules, clock, {}, cursor.until_ns) > 0) {
      blocks.push_back({.key = key, .until_ns = cursor.until_ns, .found = &series});
      Prefetch(series.state.channels[0].values.data(), sizeof(double));
      if (series.state.stages)
        Prefetch(stages.emplace_back(&*series.state.stages), sizeof(engine::Stages));
    }
    return WorkMeter::Spend(kVisitCost) && blocks.size() < kSeriesAtOnce;
  });
  for (const engine::Stages* const each : stages) {
    Prefetch(each->intakes.data(), sizeof(engine::Intake));
    Prefetch(each->earlier_outputs.data(), sizeof(double));
    Prefetch(each->bridges.data(), sizeof(engine::BridgedGap));
  }
  return blocks;
}

absl::Status Session::ProcessSilence(int64_t until_ns, int64_t now_ns, Answer answer, Room& room) {
  // The blocks point at their series, so none may expire once they are made.
  ExpireIdleSeries(now_ns);
  if (!table_->is_in_order()) {
    LEADLAG_RETURN_IF_ERROR(WorkMeter::Require(table_->size() * kSortCost));
    table_->KeepInOrder();
  }
  SilenceCursor cursor = {until_ns};
  if (silence_cursor_ && silence_cursor_->until_ns == until_ns) cursor = *silence_cursor_;
  for (bool has_more = true; has_more;) {
    const std::vector<Block> blocks = NextSeriesWithPointsDue(cursor);
    LEADLAG_RETURN_IF_ERROR(WorkMeter::Require(blocks.size() * SeriesCost(tuning_)));
    if (blocks.empty()) break;
    LEADLAG_RETURN_IF_ERROR(Process(blocks, now_ns, answer, &room));
    cursor.next_key = room.remainder ? std::string(blocks[room.remainder->block].key)
                                     : std::string(blocks.back().key) + '\0';
    has_more = !room.remainder && blocks.size() == kSeriesAtOnce;
  }
  silence_cursor_ = std::move(cursor);
  return absl::OkStatus();
}

}  // namespace leadlag::session
