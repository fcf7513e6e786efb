#include "server/session/state/state_codec.h"

#include <algorithm>

#include "base/errors.h"
#include "leadlag/engine/engine.h"
#include "server/engine/stages/stage_list.h"
#include "server/session/state/state_bytes.h"

namespace leadlag::session {
namespace {

constexpr std::string_view kMagic = "LLST";
constexpr uint8_t kNewestFormat = 3;
constexpr size_t kHeaderBytes = 25;
// This includes what formats 2 and 3 add to the clock.
constexpr size_t kClockBytes = 49;
constexpr size_t kChannelHeaderBytes = 14;
// What format 2 adds for a channel, apart from the samples in flight.
constexpr size_t kChannelStageBytes = 34;

size_t MostRecentInputs(const StateShape& shape) {
  return shape.timed ? engine::kTimedHistory : engine::kBlockLength - 1;
}

absl::Status Damaged(const auto& how) {
  return Invalid("the state is damaged ({}); send it exactly as it was received", how);
}

StateShape ReadShape(StateReader& reader) {
  StateShape shape;
  shape.timed = reader.Next<bool>();
  shape.order = reader.Next<uint8_t>();
  shape.channels = reader.Next<uint16_t>();
  shape.fingerprint = reader.Next<uint64_t>();
  return shape;
}

// Each Transfer function declares part of the layout, for a StateWriter and a StateReader alike.
void TransferClock(auto& codec, auto& clock) {
  codec(clock.started, clock.last_time_ns, clock.steps_ns, clock.late_run);
}

// This is all that format 1 has after its shape. Returns false if a channel has too many inputs.
bool TransferFilter(auto& codec, const StateShape& shape, auto& series) {
  codec(series.offset);
  if (shape.timed) TransferClock(codec, series.clock);
  const size_t first_recent = shape.timed ? shape.order : engine::PaddedOrder(shape.order);
  for (auto& channel : series.channels) {
    codec(channel.started);
    if (!channel.started) continue;
    codec(channel.recent_count, channel.missing_run, channel.last_input);
    if (channel.recent_count > MostRecentInputs(shape)) return false;
    const std::span values = channel.values;
    codec(values.first(shape.order), values.subspan(first_recent, channel.recent_count));
  }
  return true;
}

// This is what format 2 adds.
template <typename Codec>
void TransferStages(Codec& codec, const StateShape& shape, auto& series) {
  int64_t given_until_ns = std::max(series.clock.given_until_ns, series.clock.last_time_ns);
  // Older releases read any value but 0 as true, so they take a state that awaits a frame.
  enum : uint8_t { kNone, kPresent, kAwaitsFrame };
  uint8_t presence = !series.stages ? kNone : series.stages->awaits_frame ? kAwaitsFrame : kPresent;
  if (shape.timed) codec(given_until_ns);
  codec(presence);
  if constexpr (Codec::kReads) {
    if (series.clock.started) series.clock.given_until_ns = given_until_ns;
    if (presence != kNone)
      engine::AddStages(shape.timed, series).awaits_frame = presence == kAwaitsFrame;
  }
  if (presence == kNone) return;
  engine::Stages& stages = *series.stages;
  for (size_t i = 0; i < shape.channels; ++i) {
    engine::IntakeStage::Transfer(codec, stages.intakes[i]);
    shape.timed ? codec(stages.earlier_outputs[i])
                : engine::DeadTimeStage::Transfer(codec, stages.lines[i]);
  }
  if (shape.timed) engine::DeadTimeStage::Transfer(codec, shape.channels, stages.frames);
}

// Format 3 adds tagged records, each of which is written only while it is needed. Stage::Records
// says how `visit` is called.
void VisitRecords(auto& series, size_t channel, const auto& visit) {
  if (channel == 0) visit(/*tag=*/1, series.clock.silent_ns != 0, series.clock.silent_ns);
  if (series.stages) engine::AllStages::Records(*series.stages, channel, visit);
}

void VisitNeededRecords(const engine::SeriesState& series, const auto& visit) {
  for (size_t channel = 0; channel < (series.stages ? series.channels.size() : 1); ++channel) {
    VisitRecords(series, channel, [&](uint8_t tag, bool is_needed, const auto&... fields) {
      if (is_needed) visit(tag, static_cast<uint16_t>(channel), fields...);
    });
  }
}

// Reads to the end. Returns false at a record that is unknown, or that the series has no place for.
bool ReadRecords(StateReader& reader, engine::SeriesState& series) {
  while (reader.HasMore()) {
    const auto stored_tag = reader.Next<uint8_t>();
    const size_t channel = reader.Next<uint16_t>();
    if (channel >= series.channels.size()) return false;
    bool is_known = false;
    VisitRecords(series, channel, [&](uint8_t tag, bool /*is_needed*/, auto&... fields) {
      if (tag != stored_tag) return;
      is_known = true;
      reader(fields...);
    });
    if (!is_known) return false;
  }
  return true;
}

// Returns the size of the records that any channel may have, whatever its options.
size_t FixedRecordBytes() {
  engine::Stages stages = {.intakes = {{}}, .bridges = {{}}};
  size_t bytes = 0;
  engine::AllStages::Records(stages, 0, [&](uint8_t tag, bool /*is_needed*/, auto&... fields) {
    if (tag < engine::kFirstStatefulTag) bytes += engine::RecordBytes(0, fields...);
  });
  return bytes;
}

StateReader AfterFormat(std::string_view bytes) {
  return StateReader(bytes.substr(std::min(bytes.size(), kMagic.size() + sizeof kNewestFormat)));
}

// A series that uses nothing newer can go to a server that knows only an older format.
uint8_t FormatOf(const engine::SeriesState& series) {
  bool has_records = false;
  VisitNeededRecords(series, [&](const auto&... /*record*/) { has_records = true; });
  if (has_records) return 3;
  const engine::Clock& clock = series.clock;
  return series.stages || (clock.started && clock.given_until_ns > clock.last_time_ns) ? 2 : 1;
}

absl::Status CheckHeader(const StateShape& shape, uint8_t format, StateReader& reader) {
  if (format == 0) return Damaged("there is no format 0");
  if (format > kNewestFormat) {
    return Unmet(
        "the state is from a newer version: it has format {}, and this server reads up "
        "to {}; upgrade the server",
        format, kNewestFormat);
  }
  const StateShape saved = ReadShape(reader);
  if (saved == shape) return absl::OkStatus();
  if (saved.channels != shape.channels) {
    return Because(kOtherFilter,
                   Unmet("the state is from another filter: it has {} channels, and this one {}",
                         saved.channels, shape.channels));
  }
  return Because(
      kOtherFilter,
      Unmet(
          "the state is from another filter: the system, step, method, interpolation, counters or "
          "derivatives differ; use the filter that made it, or start without it"));
}

}  // namespace

size_t LongestStateBytes(const StateShape& shape) {
  const size_t doubles = shape.order + MostRecentInputs(shape);
  return kHeaderBytes + kClockBytes + kChecksumBytes +
         shape.channels * (kChannelHeaderBytes + doubles * sizeof(double));
}

size_t EncodedStageBytes(const StateShape& shape, size_t frames_in_flight) {
  static const size_t kRecordBytes = FixedRecordBytes();
  const size_t frame_bytes = shape.timed ? engine::DeadTimeStage::SavedFrameBytes(shape.channels)
                                         : sizeof(double) * shape.channels;
  return 4 + shape.channels * (kChannelStageBytes + kRecordBytes) + frames_in_flight * frame_bytes;
}

size_t DeadTimeLength(const engine::SeriesState& series) {
  if (!series.stages) return 0;
  size_t length = series.stages->frames.size();
  for (const engine::DelayLine& line : series.stages->lines)
    length = std::max(length, line.outputs.size());
  return length;
}

std::string EncodeState(const StateShape& shape, const engine::SeriesState& series) {
  StateWriter writer(LongestStateBytes(shape) +
                     (series.stages ? EncodedStageBytes(shape, DeadTimeLength(series)) : 0));
  const uint8_t format = FormatOf(series);
  writer(std::span(kMagic), format, shape.timed, static_cast<uint8_t>(shape.order),
         static_cast<uint16_t>(shape.channels), shape.fingerprint);
  TransferFilter(writer, shape, series);
  if (format >= 2) TransferStages(writer, shape, series);
  if (format >= 3) VisitNeededRecords(series, [&](const auto&... record) { writer(record...); });
  return std::move(writer).Seal();
}

absl::StatusOr<engine::SeriesState> DecodeState(const StateShape& shape, std::string_view bytes) {
  if (!bytes.starts_with(kMagic)) return Damaged("it does not start as a state does");
  if (bytes.size() <= kMagic.size() + kChecksumBytes) return Damaged("it is cut short");
  const std::optional<std::string_view> body = CheckedBody(bytes);
  if (!body) return Damaged("its checksum is wrong");
  StateReader reader(body->substr(kMagic.size()));
  const auto format = reader.Next<uint8_t>();
  LEADLAG_RETURN_IF_ERROR(CheckHeader(shape, format, reader));

  engine::SeriesState series;
  series.channels.resize(shape.channels);
  for (engine::ChannelState& channel : series.channels)
    channel.values.resize(engine::ValuesPerChannel(shape.order, shape.timed));
  if (!TransferFilter(reader, shape, series)) return Damaged("it has too many inputs");
  if (format >= 2) TransferStages(reader, shape, series);
  if (format >= 3 && !ReadRecords(reader, series)) return Damaged("it has an unknown record");
  if (!reader.EndedExactly()) return Damaged("it has the wrong length");
  return series;
}

absl::StatusOr<engine::SeriesState> DecodeState(const engine::Plan& plan, const StateShape& shape,
                                                std::string_view bytes) {
  LEADLAG_ASSIGN_OR_RETURN(engine::SeriesState series, DecodeState(shape, bytes));
  const absl::Status fits = engine::DeadTimeStage::CheckState(plan, series);
  if (!fits.ok()) return Damaged(fits);
  return series;
}

StateShape ClaimedShape(std::string_view bytes) {
  StateReader reader = AfterFormat(bytes);
  return ReadShape(reader);
}

engine::Clock ClaimedClock(std::string_view bytes) {
  StateReader reader = AfterFormat(bytes);
  if (!ReadShape(reader).timed) return {};
  reader.Next<uint64_t>();
  engine::Clock clock;
  TransferClock(reader, clock);
  return clock;
}

}  // namespace leadlag::session
