#include "client/pipeline/pipeline.h"

#include <utility>

#include "base/errors.h"

namespace leadlag::client {
namespace {

std::string Render(const Chunk& chunk, const Answer& answer) {
  return chunk.Render(OutputsOf(chunk, answer));
}

void AddOutputs(const Chunk& chunk, const Answer& answer, Traces& traces) {
  const std::vector<std::span<const double>> outputs = OutputsOf(chunk, answer);
  for (size_t i = 0; i < outputs.size(); ++i) {
    const SeriesSamples& series = chunk.series()[i];
    traces.AddOutputs(series.key, series.times_ns, outputs[i]);
  }
}

}  // namespace

absl::Status Pipeline::Push(Chunk chunk) {
  constexpr size_t kMostInFlight = 4;
  if (chunk.empty()) return absl::OkStatus();
  LEADLAG_RETURN_IF_ERROR(WriteRendered());
  LEADLAG_RETURN_IF_ERROR(route_.filterer.Send(chunk));
  in_flight_.push_back(std::move(chunk));
  if (in_flight_.size() <= kMostInFlight) return absl::OkStatus();
  // Printing numbers takes about as long as reading them, so it goes on while the next chunk is
  // read, if a thread can be had.
  return RenderOldest(std::launch::async | std::launch::deferred);
}

absl::Status Pipeline::Drain() {
  LEADLAG_RETURN_IF_ERROR(WriteRendered());
  while (!in_flight_.empty()) {
    LEADLAG_RETURN_IF_ERROR(RenderOldest(std::launch::deferred));
    LEADLAG_RETURN_IF_ERROR(WriteRendered());
  }
  return absl::OkStatus();
}

absl::Status Pipeline::RenderOldest(std::launch when) {
  Chunk chunk = std::move(in_flight_.front());
  in_flight_.pop_front();
  LEADLAG_ASSIGN_OR_RETURN(Answer answer, route_.filterer.Receive());
  if (route_.traces != nullptr) AddOutputs(chunk, answer, *route_.traces);
  route_.tally.Add(chunk);
  if (route_.tally.rounding().Wants(chunk.slots())) {
    const std::vector<std::span<const double>> outputs = OutputsOf(chunk, answer);
    route_.tally.rounding().See(chunk.text, chunk.slots(), [&](const Slot& slot) {
      return outputs[slot.series][slot.sample];
    });
  }
  rendered_ = std::async(when, Render, std::move(chunk), std::move(answer));
  return absl::OkStatus();
}

absl::Status Pipeline::WriteRendered() {
  if (!rendered_.valid()) return absl::OkStatus();
  return route_.write(rendered_.get());
}

}  // namespace leadlag::client
