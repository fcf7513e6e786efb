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

std::vector<std::string> Session::NextKeysWithPointsDue(const SilenceCursor& cursor) const {
  std::vector<std::string> keys;
  std::vector<const engine::Stages*> stages;
  table_->VisitFrom(cursor.next_key, [&](const std::string& key, const Series& series) {
    engine::Clock clock = series.state.clock;
    if (engine::CountPoints(tuning_.own.rules, clock, {}, cursor.until_ns) > 0) {
      keys.push_back(key);
      Prefetch(series.state.channels[0].values.data(), sizeof(double));
      if (series.state.stages)
        Prefetch(stages.emplace_back(&*series.state.stages), sizeof(engine::Stages));
    }
    return WorkMeter::Spend(kVisitCost) && keys.size() < kSeriesAtOnce;
  });
  for (const engine::Stages* const each : stages)
    Prefetch(each->bridges.data(), sizeof(engine::BridgedGap));
  return keys;
}

absl::Status Session::ProcessSilence(int64_t until_ns, int64_t now_ns, Answer answer, Room& room) {
  if (!table_->is_in_order()) {
    LEADLAG_RETURN_IF_ERROR(WorkMeter::Require(table_->size() * kSortCost));
    table_->KeepInOrder();
  }
  SilenceCursor cursor = {until_ns};
  if (silence_cursor_ && silence_cursor_->until_ns == until_ns) cursor = *silence_cursor_;
  for (bool has_more = true; has_more;) {
    const std::vector<std::string> keys = NextKeysWithPointsDue(cursor);
    LEADLAG_RETURN_IF_ERROR(WorkMeter::Require(keys.size() * SeriesCost(tuning_)));
    if (keys.empty()) break;
    std::vector<Block> blocks;
    blocks.reserve(keys.size());
    for (const std::string& key : keys) blocks.push_back({.key = key, .until_ns = until_ns});
    LEADLAG_RETURN_IF_ERROR(Process(blocks, now_ns, answer, &room));
    cursor.next_key = room.remainder ? keys[room.remainder->block] : keys.back() + '\0';
    has_more = !room.remainder && keys.size() == kSeriesAtOnce;
  }
  silence_cursor_ = std::move(cursor);
  return absl::OkStatus();
}

}  // namespace leadlag::session
