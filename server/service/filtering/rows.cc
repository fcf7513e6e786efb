#include "server/service/filtering/rows.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "server/engine/work_costs.h"
#include "server/service/filtering/metering.h"
#include "server/service/filtering/outputs.h"
#include "server/session/clock.h"

namespace leadlag::rpc {
namespace {

// A number, a tag and a length.
constexpr size_t kBytesBesideState = 9;

std::span<const uint32_t> NumbersOf(const auto& message) {
  return {message.series().data(), static_cast<size_t>(message.series_size())};
}

size_t CountSeriesNamed(const v1::Rows& rows) {
  return rows.series_size() + rows.states().series_size() + rows.fetch_states_size();
}

session::Rows ViewOf(v1::Rows& rows, const session::StateShape& shape) {
  return {NumbersOf(rows),
          {rows.mutable_samples()->mutable_data(), static_cast<size_t>(rows.samples_size())},
          {rows.times_ns().data(), static_cast<size_t>(rows.times_ns_size())},
          kRoomForOutputs / PointBytes(shape)};
}

absl::Status PutStates(session::Session& session, const session::KeyTable& keys,
                       const v1::States& states, int64_t now_ns) {
  if (states.series_size() != states.states_size()) {
    return Invalid("states has {} series and {} states, but needs one for each",
                   states.series_size(), states.states_size());
  }
  std::vector<session::Block> blocks;
  for (int i = 0; i < states.series_size(); ++i) {
    if (states.series(i) >= keys.size()) {
      return Invalid("states.series[{}] is {}, but the table has {} keys, which count from 0", i,
                     states.series(i), keys.size());
    }
    blocks.push_back({.key = keys.key(states.series(i)), .state = states.states(i)});
  }
  if (blocks.empty()) return absl::OkStatus();
  return Within("states", session.Process(blocks, now_ns, [](const session::BlockResult&) {
    return absl::OkStatus();
  }));
}

absl::Status TooLong() {
  return Exhausted("the response would pass the limit of 4 MiB; send fewer rows");
}

absl::Status AddStates(session::Session& session, session::KeyTable& keys, const v1::Rows& rows,
                       v1::States& states) {
  const std::span<const uint32_t> fetched(rows.fetch_states().data(), rows.fetch_states_size());
  for (const uint32_t number : fetched) {
    if (number >= keys.size()) {
      return BadField("fetch_states", "has {}, but the table has {} keys, which count from 0",
                      number, keys.size());
    }
  }
  size_t bytes = 0;
  const auto add = [&](uint32_t number, std::string state) {
    const bool may_go_on = WorkMeter::Spend(engine::CopyCost(state.size()));
    bytes += state.size();
    states.add_series(number);
    states.add_states(std::move(state));
    return may_go_on && bytes <= kRoomForOutputs;
  };
  session.VisitStates(keys, {NumbersOf(rows.states()), NumbersOf(rows), fetched}, add);
  if (WorkMeter::IsSpent()) return WorkMeter::Stopped();
  return bytes <= kRoomForOutputs ? absl::OkStatus() : TooLong();
}

absl::Status AnswerRows(session::Session& session, session::KeyTable& keys, v1::Rows& rows,
                        bool with_states, v1::RowsOutput& output, Counters& counters) {
  const session::Tuning& tuning = session.tuning();
  const bool has_grid = tuning.options.every_seconds.has_value();
  const size_t states = with_states ? std::min<size_t>(keys.size(), CountSeriesNamed(rows)) : 0;
  const bool may_not_fit =
      has_grid || rows.samples_size() * LongestOutputBytes(tuning) +
                          states * (tuning.LongestStateBytes() + kBytesBesideState) >
                      kRoomForOutputs - kRoomForWarnings;
  session::RowsResult result;
  const auto process = [&]() -> absl::Status {
    const int64_t now_ns = session::SteadyClockNs();
    LEADLAG_RETURN_IF_ERROR(PutStates(session, keys, rows.states(), now_ns));
    LEADLAG_RETURN_IF_ERROR(
        session.ProcessRows(keys, ViewOf(rows, session.shape()), now_ns, result));
    SetMarks(result.marks, output);
    if (has_grid) {
      SetPoints(result.points, *output.mutable_points());
      output.mutable_point_rows()->Add(result.points.rows.begin(), result.points.rows.end());
    } else {
      output.mutable_samples()->Swap(rows.mutable_samples());
    }
    if (with_states)
      LEADLAG_RETURN_IF_ERROR(AddStates(session, keys, rows, *output.mutable_states()));
    return may_not_fit && output.ByteSizeLong() > kRoomForOutputs - kRoomForWarnings
               ? TooLong()
               : absl::OkStatus();
  };
  LEADLAG_RETURN_IF_ERROR(may_not_fit || rows.has_states() || !rows.fetch_states().empty()
                              ? session.Atomically(process)
                              : process());
  Tally tally;
  tally.Add(rows.series_size(), session.shape().channels, result.marks);
  tally.CountIn(counters);
  return absl::OkStatus();
}

}  // namespace

absl::Status AddKeys(const v1::Rows& rows, session::KeyTable& keys) {
  // A table that grows may have to move all the keys that it has.
  const uint64_t cost =
      uint64_t{100} * rows.new_keys_size() + keys.MovedByAdding(rows.new_keys_size()) * 30;
  LEADLAG_RETURN_IF_ERROR(WorkMeter::Require(cost));
  return keys.Add(rows.clear_keys(),
                  rows.has_key_count() ? std::optional<size_t>(rows.key_count()) : std::nullopt,
                  std::vector<std::string_view>(rows.new_keys().begin(), rows.new_keys().end()));
}

absl::Status FilterRows(session::Session& session, session::KeyTable& keys, v1::Rows& rows,
                        bool with_states, v1::RowsOutput& output, Counters& counters) {
  size_t state_bytes = 0;
  for (const std::string& state : rows.states().states()) state_bytes += state.size();
  const uint64_t cost = session.InputCost(CountSeriesNamed(rows), rows.samples_size(), state_bytes,
                                          session::SteadyClockNs());
  return RunRequest(session, cost, session.tuning().has_open_ended_work, rows, output,
                    [&](v1::Rows& request) {
                      return AnswerRows(session, keys, request, with_states, output, counters);
                    });
}

}  // namespace leadlag::rpc
