#include "server/session/table/dead_time_pieces.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "base/errors.h"
#include "base/limits.h"
#include "server/engine/stages/dead_time.h"
#include "server/session/table/dead_time_lists.h"

namespace leadlag::session {
namespace {

// Index 0 is the line's oldest output.
double OutputAt(const engine::DelayLine& line, size_t index) {
  const size_t place = line.oldest + index;
  return line.outputs[place - (place < line.outputs.size() ? 0 : line.outputs.size())];
}

// A new line is filled with one value, so only the outputs after that run need to be stored.
size_t CountAfterFirstRun(const engine::DelayLine& line) {
  const auto bits_at = [&](size_t i) { return std::bit_cast<uint64_t>(OutputAt(line, i)); };
  size_t run = 0;
  while (run < line.outputs.size() && bits_at(run) == bits_at(0)) ++run;
  return line.outputs.size() - run;
}

void AddFrames(const engine::FramesInFlight& from, size_t first, size_t channels,
               engine::FramesInFlight& to) {
  for (size_t i = first; i < from.steps_ns.size(); ++i) to.AddStep(from.steps_ns[i]);
  to.arrivals.insert(to.arrivals.end(), from.arrivals.begin() + first * channels,
                     from.arrivals.end());
}

bool JoinLine(const Piece& piece, engine::DelayLine earlier, engine::DelayLine& line) {
  const std::vector<double> newest = std::exchange(line, std::move(earlier)).outputs;
  if (newest.empty()) return line.outputs.empty();
  if (line.outputs.empty()) line.outputs.assign(piece.length, newest.front());
  if (line.outputs.size() != piece.length || newest.size() < piece.added) return false;
  for (const double output : std::span(newest).last(piece.added)) {
    line.outputs[line.oldest] = output;
    if (++line.oldest == piece.length) line.oldest = 0;
  }
  return true;
}

bool JoinFrames(const Piece& piece, size_t channels, engine::FramesInFlight earlier,
                engine::FramesInFlight& frames) {
  AddFrames(frames, 0, channels, earlier);
  frames = std::move(earlier);
  while (frames.size() > piece.length) frames.behind_ns -= frames.steps_ns[frames.oldest++];
  engine::DeadTimeStage::EraseTaken(frames, channels);
  return frames.size() == piece.length;
}

}  // namespace

uint64_t FramesEntered(const engine::SeriesState& series) {
  if (!series.stages || !series.stages->lines.empty()) return series.offset;
  return series.stages->frames.erased + series.stages->frames.steps_ns.size();
}

bool CanBeCut(const engine::SeriesState& series) {
  const size_t length = DeadTimeLength(series);
  return length > 0 && length <= kMaxInFlight / series.channels.size() &&
         std::ranges::all_of(series.stages->lines, [&](const engine::DelayLine& line) {
           return line.outputs.empty() || line.outputs.size() == length;
         });
}

Piece FirstPiece(const engine::SeriesState& series) {
  size_t added = series.stages->frames.size();
  for (const engine::DelayLine& line : series.stages->lines)
    added = std::max(added, CountAfterFirstRun(line));
  return {.length = DeadTimeLength(series), .added = added, .is_first = true};
}

Piece NextPiece(const engine::SeriesState& series, uint64_t entered) {
  const size_t length = DeadTimeLength(series);
  return {.length = length, .added = std::min<uint64_t>(FramesEntered(series) - entered, length)};
}

std::string EncodePiece(const StateShape& shape, engine::SeriesState& series, const Piece& piece) {
  engine::Stages& stages = *series.stages;
  const DeadTimeLists whole(stages);
  if (shape.timed)
    AddFrames(whole.frames, whole.frames.steps_ns.size() - piece.added, shape.channels,
              stages.frames);
  for (size_t channel = 0; channel < whole.lines.size(); ++channel) {
    const engine::DelayLine& line = whole.lines[channel];
    // One output more than was added is the value that fills a line which is new.
    const size_t size = line.outputs.size();
    for (size_t i = size - std::min(size, piece.added + 1); i < size; ++i)
      stages.lines[channel].outputs.push_back(OutputAt(line, i));
  }
  return EncodeState(shape, series);
}

absl::Status JoinPiece(const Piece& piece, engine::SeriesState* earlier,
                       engine::SeriesState& series) {
  const size_t channels = series.channels.size();
  bool fits =
      series.stages && piece.added <= piece.length && piece.length <= kMaxInFlight / channels;
  engine::Stages none = {.lines = std::vector<engine::DelayLine>(channels)};
  engine::Stages& before = earlier != nullptr && earlier->stages ? *earlier->stages : none;
  if (fits && series.stages->lines.empty())
    fits = JoinFrames(piece, channels, std::move(before.frames), series.stages->frames);
  for (size_t i = 0; fits && i < series.stages->lines.size(); ++i)
    fits = JoinLine(piece, std::move(before.lines[i]), series.stages->lines[i]);
  return fits ? absl::OkStatus() : Invalid("the pieces of its dead time do not fit together");
}

}  // namespace leadlag::session
