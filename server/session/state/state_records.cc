#include "server/session/state/state_records.h"

#include <cstdint>

namespace leadlag::session {
namespace {

// These numbers are stored.
enum class RecordTag : uint8_t { kSilence = 1, kSpikeRun, kCounterFall, kBlankTime, kBridge };

// The one table of records. `visit` gets each one's tag, whether it has anything to say, and its
// fields in their stored order.
void VisitRecords(auto& series, size_t channel, const auto& visit) {
  if (channel == 0) visit(RecordTag::kSilence, series.clock.silent_ns != 0, series.clock.silent_ns);
  if (!series.stages) return;
  engine::Intake& intake = series.stages->intakes[channel];
  engine::SpikeRun& run = intake.spikes;
  visit(RecordTag::kSpikeRun, run.one_way != 0, run.last, run.change, run.one_way,
        run.stands_in_ns);
  visit(RecordTag::kCounterFall, intake.fall.carried != 0, intake.fall.level_before,
        intake.fall.carried);
  if (series.stages->bridges.empty()) return;
  engine::BridgedGap& bridge = series.stages->bridges[channel];
  visit(RecordTag::kBlankTime, intake.blank_ns != 0, intake.blank_ns);
  visit(RecordTag::kBridge, bridge != engine::BridgedGap(), bridge.waited_ns, bridge.steps_ns[0],
        bridge.steps_ns[1]);
}

size_t ChannelsWithRecords(const engine::SeriesState& series) {
  return series.stages ? series.channels.size() : 1;
}

}  // namespace

bool HasRecords(const engine::SeriesState& series) {
  bool has_any = false;
  for (size_t channel = 0; channel < ChannelsWithRecords(series); ++channel) {
    VisitRecords(series, channel,
                 [&](RecordTag /*tag*/, bool is_needed, const auto&... /*fields*/) {
                   has_any = has_any || is_needed;
                 });
  }
  return has_any;
}

void EncodeRecords(const engine::SeriesState& series, StateWriter& writer) {
  for (size_t channel = 0; channel < ChannelsWithRecords(series); ++channel) {
    VisitRecords(series, channel, [&](RecordTag tag, bool is_needed, const auto&... fields) {
      if (is_needed) writer.PutEach(tag, static_cast<uint16_t>(channel), fields...);
    });
  }
}

bool DecodeRecords(StateReader& reader, engine::SeriesState& series) {
  while (reader.HasMore()) {
    const auto stored_tag = static_cast<RecordTag>(reader.Next<uint8_t>());
    const size_t channel = reader.Next<uint16_t>();
    if (channel >= series.channels.size()) return false;
    bool is_known = false;
    VisitRecords(series, channel, [&](RecordTag tag, bool /*is_needed*/, auto&... fields) {
      if (tag != stored_tag) return;
      is_known = true;
      (reader.Get(&fields, 1), ...);
    });
    if (!is_known) return false;
  }
  return true;
}

}  // namespace leadlag::session
