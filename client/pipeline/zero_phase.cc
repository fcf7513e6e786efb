#include "client/pipeline/zero_phase.h"

#include <utility>

#include "base/errors.h"
#include "client/driver/driver.h"
#include "client/reading/io/signals.h"

namespace leadlag::client {
namespace {

// Each pass has a stream of its own.
class StreamPasses : public Passes {
 public:
  StreamPasses(const Client& client, WarningPrinter& warnings)
      : client_(client), warnings_(warnings) {}

  absl::StatusOr<v1::DesignResponse> Design(const v1::DesignRequest& request) override {
    return client_.Design(request);
  }

  absl::StatusOr<v1::FilterInfo> Open(const v1::FilterConfig& config) override {
    config_ = config;
    LEADLAG_ASSIGN_OR_RETURN(stream_, client_.Open(config));
    return stream_->opened().filter();
  }

  absl::Status Filter(std::span<Run> runs) override {
    const auto go_on = [] {
      return StopSignal() == 0
                 ? absl::OkStatus()
                 : Unmet("stopped with nothing written, since --zero-phase needs the whole input");
    };
    const PointLimits limits = {kLimitsOfFile.in_one_gap, kLimitsOfArrays.samples_held};
    LEADLAG_RETURN_IF_ERROR(AsFailure(FilterRuns(*stream_, config_, runs, limits, go_on)));
    warnings_.Pass(stream_->warnings());
    return Driver::CloseWithoutStates(*stream_);
  }

 private:
  const Client& client_;
  WarningPrinter& warnings_;
  v1::FilterConfig config_;
  std::unique_ptr<Stream> stream_;
};

}  // namespace

absl::Status ZeroPhase::Push(Chunk chunk) {
  if (chunk.empty()) return absl::OkStatus();
  LEADLAG_RETURN_IF_ERROR(cleaner_.Send(chunk));
  LEADLAG_ASSIGN_OR_RETURN(const Answer answer, cleaner_.Receive());
  const auto& cleaned = std::get<v1::BatchOutput>(answer);
  for (int i = 0; i < cleaned.blocks_size(); ++i) {
    const SeriesSamples& series = chunk.series()[i];
    recordings_.Record(series.key, series.times_ns, SpanOf(cleaned.blocks(i).samples()),
                       cleaned.blocks(i));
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
    v1::BlockOutput& output = *answer.add_blocks();
    output.set_key(block.key());
    if (!recordings_.has_grid()) output.mutable_samples()->Resize(block.samples_size(), 0);
    recordings_.Answer(
        block.key(),
        {output.mutable_samples()->mutable_data(), static_cast<size_t>(output.samples_size())},
        {block.times_ns().data(), static_cast<size_t>(block.times_ns_size())}, output);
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
  v1::BatchOutput answer = AnswerBatch(batch);
  for (int i = 0; i < batch.blocks_size(); ++i) {
    const auto frames = static_cast<size_t>(batch.blocks(i).times_ns_size());
    LEADLAG_RETURN_IF_ERROR(take({static_cast<size_t>(i), 0, frames, *answer.mutable_blocks(i)}));
  }
  return absl::OkStatus();
}

}  // namespace leadlag::client
