#include "server/session/state/state_codec.h"

#include <algorithm>

#include "base/errors.h"
#include "leadlag/engine/engine.h"
#include "server/session/state/stage_codec.h"
#include "server/session/state/state_records.h"

namespace leadlag::session {
namespace {

constexpr std::string_view kMagic = "LLST";
constexpr uint8_t kNewestFormat = 3;
constexpr size_t kHeaderBytes = 25;
// With what format 2 adds to it.
constexpr size_t kClockBytes = 38;
constexpr size_t kChannelHeaderBytes = 14;

size_t MostRecentInputs(const StateShape& shape) {
  return shape.timed ? engine::kTimedHistory : engine::kBlockLength - 1;
}

size_t FirstRecentInput(const StateShape& shape) {
  return shape.timed ? shape.order : engine::PaddedOrder(shape.order);
}

absl::Status Damaged(std::string_view how) {
  return Invalid("the state is damaged ({}); send it exactly as it was received", how);
}

StateShape ReadShape(StateReader& reader) {
  StateShape shape;
  shape.timed = reader.Next<uint8_t>() != 0;
  shape.order = reader.Next<uint8_t>();
  shape.channels = reader.Next<uint16_t>();
  shape.fingerprint = reader.Next<uint64_t>();
  return shape;
}

engine::Clock ReadClock(StateReader& reader) {
  engine::Clock clock;
  clock.started = reader.Next<uint8_t>() != 0;
  clock.last_time_ns = reader.Next<int64_t>();
  reader.Get(clock.steps_ns.data(), clock.steps_ns.size());
  clock.late_run = reader.Next<uint32_t>();
  return clock;
}

StateReader AfterFormat(std::string_view bytes) {
  return StateReader(bytes.substr(std::min(bytes.size(), kMagic.size() + sizeof kNewestFormat)));
}

// A series that uses nothing newer can go to a server that knows only an older format.
uint8_t FormatOf(const engine::SeriesState& series) {
  if (HasRecords(series)) return 3;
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
    return Unmet("the state is from another filter: it has {} channels, and this one {}",
                 saved.channels, shape.channels);
  }
  return Unmet(
      "the state is from another filter: the system, step, method, interpolation, counters or "
      "derivatives differ; use the filter that made it, or start without it");
}

}  // namespace

size_t LongestStateBytes(const StateShape& shape) {
  const size_t doubles = shape.order + MostRecentInputs(shape);
  return kHeaderBytes + kClockBytes + kMostRecordBytesOfSeries + kChecksumBytes +
         shape.channels * (kChannelHeaderBytes + doubles * sizeof(double));
}

std::string EncodeState(const StateShape& shape, const engine::SeriesState& series) {
  StateWriter writer(LongestStateBytes(shape));
  writer.Put(kMagic.data(), kMagic.size());
  const uint8_t format = FormatOf(series);
  writer.PutEach(format, static_cast<uint8_t>(shape.timed), static_cast<uint8_t>(shape.order),
                 static_cast<uint16_t>(shape.channels), shape.fingerprint, series.offset);
  if (shape.timed) {
    const engine::Clock& clock = series.clock;
    writer.PutEach(static_cast<uint8_t>(clock.started), clock.last_time_ns, clock.steps_ns[0],
                   clock.steps_ns[1], clock.late_run);
  }
  for (const engine::ChannelState& channel : series.channels) {
    writer.PutEach(static_cast<uint8_t>(channel.started));
    if (!channel.started) continue;
    writer.PutEach(channel.recent_count, channel.missing_run, channel.last_input);
    writer.Put(channel.values.data(), shape.order);
    writer.Put(channel.values.data() + FirstRecentInput(shape), channel.recent_count);
  }
  if (format >= 2) EncodeStages(shape, series, writer);
  if (format >= 3) EncodeRecords(series, writer);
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

  engine::SeriesState series = {.offset = reader.Next<uint64_t>()};
  if (shape.timed) series.clock = ReadClock(reader);
  series.channels.resize(shape.channels);
  for (engine::ChannelState& channel : series.channels) {
    channel.values.resize(engine::ValuesPerChannel(shape.order, shape.timed));
    channel.started = reader.Next<uint8_t>() != 0;
    if (!channel.started) continue;
    channel.recent_count = reader.Next<uint8_t>();
    if (channel.recent_count > MostRecentInputs(shape)) return Damaged("it has too many inputs");
    channel.missing_run = reader.Next<uint32_t>();
    channel.last_input = reader.Next<double>();
    reader.Get(channel.values.data(), shape.order);
    reader.Get(channel.values.data() + FirstRecentInput(shape), channel.recent_count);
  }
  if (format >= 2) DecodeStages(shape, reader, series);
  if (format >= 3 && !DecodeRecords(reader, series)) return Damaged("it has an unknown record");
  if (!reader.EndedExactly()) return Damaged("it has the wrong length");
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
  return ReadClock(reader);
}

}  // namespace leadlag::session
