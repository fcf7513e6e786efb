#include "server/session/state/stage_codec.h"

#include <algorithm>

#include "server/session/state/state_records.h"

namespace leadlag::session {
namespace {

constexpr size_t kIntakeBytes = 26;

size_t FrameBytes(const StateShape& shape) {
  return shape.timed ? 8 + 13 * shape.channels : sizeof(double) * shape.channels;
}

void EncodeFrames(const engine::FramesInFlight& frames, size_t channels, StateWriter& writer) {
  writer.PutEach(static_cast<uint32_t>(frames.size()));
  for (size_t frame = frames.oldest; frame < frames.steps_ns.size(); ++frame) {
    writer.PutEach(frames.steps_ns[frame]);
    for (size_t i = frame * channels; i < (frame + 1) * channels; ++i) {
      const engine::Arrival& arrival = frames.arrivals[i];
      writer.PutEach(arrival.kind, arrival.missing_run, arrival.value);
    }
  }
}

void DecodeFrames(const StateShape& shape, StateReader& reader, engine::FramesInFlight& frames) {
  const size_t count = reader.NextCount(FrameBytes(shape));
  frames.steps_ns.reserve(count);
  frames.times_ns.reserve(count);
  frames.arrivals.reserve(count * shape.channels);
  for (size_t frame = 0; frame < count; ++frame) {
    frames.AddStep(reader.Next<uint64_t>());
    for (size_t i = 0; i < shape.channels; ++i) {
      engine::Arrival& arrival = frames.arrivals.emplace_back();
      arrival.kind = std::min(reader.Next<engine::Arrival::Kind>(), engine::Arrival::kNext);
      arrival.missing_run = reader.Next<uint32_t>();
      arrival.value = reader.Next<double>();
    }
  }
}

}  // namespace

size_t EncodedStageBytes(const StateShape& shape, size_t frames_in_flight) {
  return 4 + shape.channels * (kIntakeBytes + 8 + kMostRecordBytesOfChannel) +
         frames_in_flight * FrameBytes(shape);
}

void EncodeStages(const StateShape& shape, const engine::SeriesState& series, StateWriter& writer) {
  if (shape.timed) writer.PutEach(std::max(series.clock.given_until_ns, series.clock.last_time_ns));
  writer.PutEach(static_cast<uint8_t>(series.stages ? 1 : 0));
  if (!series.stages) return;
  const engine::Stages& stages = *series.stages;
  for (size_t i = 0; i < shape.channels; ++i) {
    const engine::Intake& intake = stages.intakes[i];
    // Older releases read any value but 0 as confirmed, which a counter that has risen is. Keeping
    // its scale in that byte lets them go on taking a counter's state.
    const uint8_t confirmed = std::max<uint8_t>(intake.rise_scale, intake.is_confirmed ? 1 : 0);
    writer.PutEach(static_cast<uint8_t>(intake.started), confirmed, intake.missing_run,
                   intake.spike_run, intake.last, intake.carried);
    if (shape.timed) {
      writer.PutEach(stages.earlier_outputs[i]);
      continue;
    }
    const engine::DelayLine& line = stages.lines[i];
    writer.PutEach(static_cast<uint32_t>(line.outputs.size()));
    writer.Put(line.outputs.data() + line.oldest, line.outputs.size() - line.oldest);
    writer.Put(line.outputs.data(), line.oldest);
  }
  if (shape.timed) EncodeFrames(stages.frames, shape.channels, writer);
}

void DecodeStages(const StateShape& shape, StateReader& reader, engine::SeriesState& series) {
  if (shape.timed) {
    const auto given_until_ns = reader.Next<int64_t>();
    if (series.clock.started) series.clock.given_until_ns = given_until_ns;
  }
  if (reader.Next<uint8_t>() == 0) return;
  engine::Stages& stages = series.stages.Emplace();
  for (size_t i = 0; i < shape.channels; ++i) {
    engine::Intake& intake = stages.intakes.emplace_back();
    intake.started = reader.Next<uint8_t>() != 0;
    const auto confirmed = reader.Next<uint8_t>();
    intake.is_confirmed = confirmed != 0;
    intake.rise_scale = confirmed > 1 ? confirmed : 0;
    intake.missing_run = reader.Next<uint32_t>();
    intake.spike_run = reader.Next<uint32_t>();
    intake.last = reader.Next<double>();
    intake.carried = reader.Next<double>();
    if (shape.timed) {
      stages.earlier_outputs.push_back(reader.Next<double>());
      stages.bridges.emplace_back();
      continue;
    }
    std::vector<double>& outputs = stages.lines.emplace_back().outputs;
    outputs.resize(reader.NextCount(sizeof(double)));
    reader.Get(outputs.data(), outputs.size());
  }
  if (shape.timed) DecodeFrames(shape, reader, stages.frames);
}

}  // namespace leadlag::session
