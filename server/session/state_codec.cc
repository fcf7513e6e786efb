#include "server/session/state_codec.h"

#include <algorithm>
#include <cstring>

#include "base/checksum.h"
#include "base/errors.h"
#include "leadlag/engine/engine.h"

namespace leadlag::session {
namespace {

constexpr std::string_view kMagic = "LLST";
constexpr uint8_t kFormat = 1;
constexpr size_t kHeaderBytes = 25;
constexpr size_t kClockBytes = 29;
constexpr size_t kChannelHeaderBytes = 14;

size_t MostRecentInputs(const StateShape& shape) {
  return shape.timed ? engine::kTimedHistory : engine::kBlockLength - 1;
}

size_t FirstRecentInput(const StateShape& shape) {
  return shape.timed ? shape.order : engine::PaddedOrder(shape.order);
}

class Writer {
 public:
  explicit Writer(size_t capacity) { bytes_.reserve(capacity); }

  template <typename T>
  void Put(const T* values, size_t count) {
    bytes_.append(reinterpret_cast<const char*>(values), count * sizeof(T));
  }

  template <typename... T>
  void PutEach(T... values) {
    (Put(&values, 1), ...);
  }

  std::string Seal() && {
    AppendChecksum(bytes_);
    return std::move(bytes_);
  }

 private:
  std::string bytes_;
};

// Reading past the end gives nothing, and is remembered.
class Reader {
 public:
  explicit Reader(std::string_view bytes) : rest_(bytes) {}

  template <typename T>
  void Get(T* values, size_t count) {
    ran_out_ = ran_out_ || rest_.size() < count * sizeof(T);
    if (ran_out_) return;
    // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): the size is checked above.
    std::memcpy(values, rest_.data(), count * sizeof(T));
    rest_.remove_prefix(count * sizeof(T));
  }

  template <typename T>
  T Next() {
    T value = {};
    Get(&value, 1);
    return value;
  }

  bool EndedExactly() const { return !ran_out_ && rest_.empty(); }

 private:
  std::string_view rest_;
  bool ran_out_ = false;
};

absl::Status Damaged(std::string_view how) {
  return Invalid("the state is damaged ({}); send it exactly as it was received", how);
}

StateShape ReadShape(Reader& reader) {
  StateShape shape;
  shape.timed = reader.Next<uint8_t>() != 0;
  shape.order = reader.Next<uint8_t>();
  shape.channels = reader.Next<uint16_t>();
  shape.fingerprint = reader.Next<uint64_t>();
  return shape;
}

absl::Status CheckHeader(const StateShape& shape, Reader& reader) {
  if (const auto format = reader.Next<uint8_t>(); format != kFormat) {
    if (format == 0) return Damaged("there is no format 0");
    return Unmet(
        "the state is from a newer version: it has format {}, and this server reads up "
        "to {}; upgrade the server",
        format, kFormat);
  }
  const StateShape saved = ReadShape(reader);
  if (saved == shape) return absl::OkStatus();
  if (saved.channels != shape.channels) {
    return Unmet("the state is from another filter: it has {} channels, and this one {}",
                 saved.channels, shape.channels);
  }
  return Unmet(
      "the state is from another filter: the system, step, method or interpolation "
      "differs; use the filter that made it, or start without it");
}

}  // namespace

size_t LongestStateBytes(const StateShape& shape) {
  const size_t doubles = shape.order + MostRecentInputs(shape);
  return kHeaderBytes + kClockBytes + kChecksumBytes +
         shape.channels * (kChannelHeaderBytes + doubles * sizeof(double));
}

std::string EncodeState(const StateShape& shape, const engine::SeriesState& series) {
  Writer writer(LongestStateBytes(shape));
  writer.Put(kMagic.data(), kMagic.size());
  writer.PutEach(kFormat, static_cast<uint8_t>(shape.timed), static_cast<uint8_t>(shape.order),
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
  return std::move(writer).Seal();
}

absl::StatusOr<engine::SeriesState> DecodeState(const StateShape& shape, std::string_view bytes) {
  if (!bytes.starts_with(kMagic)) return Damaged("it does not start as a state does");
  if (bytes.size() <= kMagic.size() + kChecksumBytes) return Damaged("it is cut short");
  const std::optional<std::string_view> body = CheckedBody(bytes);
  if (!body) return Damaged("its checksum is wrong");
  Reader reader(body->substr(kMagic.size()));
  LEADLAG_RETURN_IF_ERROR(CheckHeader(shape, reader));

  engine::SeriesState series = {.offset = reader.Next<uint64_t>()};
  if (shape.timed) {
    series.clock.started = reader.Next<uint8_t>() != 0;
    series.clock.last_time_ns = reader.Next<int64_t>();
    reader.Get(series.clock.steps_ns.data(), series.clock.steps_ns.size());
    series.clock.late_run = reader.Next<uint32_t>();
  }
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
  if (!reader.EndedExactly()) return Damaged("it has the wrong length");
  return series;
}

StateShape ClaimedShape(std::string_view bytes) {
  Reader reader(bytes.substr(std::min(bytes.size(), kMagic.size() + sizeof kFormat)));
  return ReadShape(reader);
}

std::optional<int64_t> LastTimeOf(std::string_view bytes) {
  const StateShape shape = ClaimedShape(bytes);
  if (shape.order > engine::kMaxOrder) return std::nullopt;
  const absl::StatusOr<engine::SeriesState> series = DecodeState(shape, bytes);
  return series.ok() && series->clock.started ? std::optional(series->clock.last_time_ns)
                                              : std::nullopt;
}

}  // namespace leadlag::session
