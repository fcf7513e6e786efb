#include "client/pipeline/zero_phase.h"

#include <utility>

#include "base/errors.h"
#include "client/pipeline/stream_passes.h"

namespace leadlag::client {

absl::Status ZeroPhase::Push(Chunk chunk) {
  if (chunk.empty()) return absl::OkStatus();
  LEADLAG_RETURN_IF_ERROR(cleaner_.Send(chunk));
  LEADLAG_ASSIGN_OR_RETURN(const Answer answer, cleaner_.Receive());
  const auto& cleaned = std::get<v1::BatchOutput>(answer);
  for (int i = 0; i < cleaned.blocks_size(); ++i) {
    const SeriesSamples& series = chunk.series()[i];
    recordings_.Record(series.key, series.times_ns, cleaned.blocks(i));
  }
  return chunks_.Push(chunk.Pack());
}

absl::Status ZeroPhase::PassOn(const Client& client, WarningPrinter& warnings, ChunkSink& next) {
  StreamPasses passes(client, warnings);
  LEADLAG_RETURN_IF_ERROR(recordings_.Filter(passes));
  Spool first_on_top;
  while (!chunks_.empty()) {
    LEADLAG_ASSIGN_OR_RETURN(std::string packed, chunks_.Pop());
    LEADLAG_RETURN_IF_ERROR(first_on_top.Push(std::move(packed)));
  }
  while (!first_on_top.empty()) {
    LEADLAG_ASSIGN_OR_RETURN(const std::string packed, first_on_top.Pop());
    LEADLAG_RETURN_IF_ERROR(next.Push(Chunk::Unpack(packed)));
  }
  return next.Drain();
}

v1::BatchOutput ZeroPhase::AnswerBatch(const v1::Batch& batch) {
  v1::BatchOutput answer;
  for (const v1::Block& block : batch.blocks()) {
    recordings_.Answer(block.key(), block.samples_size(),
                       {block.times_ns().data(), static_cast<size_t>(block.times_ns_size())},
                       *answer.add_blocks());
  }
  return answer;
}

absl::Status ZeroPhase::Send(const Chunk& chunk) {
  answers_.push_back(AnswerBatch(BatchOf(chunk)));
  return absl::OkStatus();
}

absl::StatusOr<Answer> ZeroPhase::Receive() {
  Answer answer = std::move(answers_.front());
  answers_.pop_front();
  return answer;
}

absl::Status ZeroPhase::FilterInPages(v1::Batch batch, TakePage take) {
  return take(AnswerBatch(batch));
}

}  // namespace leadlag::client
