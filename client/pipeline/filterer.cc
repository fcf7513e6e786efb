#include "client/pipeline/filterer.h"

#include <utility>

#include "base/errors.h"

namespace leadlag::client {
namespace {

// A block costs as much as some dozen rows.
bool HasShortSeries(const Chunk& chunk, size_t channels) {
  constexpr size_t kFewSeries = 8;
  constexpr size_t kShortFrames = 12;
  size_t samples = 0;
  for (const SeriesSamples& series : chunk.series()) samples += series.samples.size();
  const size_t count = chunk.series().size();
  return count > kFewSeries && samples < kShortFrames * channels * count;
}

}  // namespace

std::vector<std::span<const double>> OutputsOf(const Chunk& chunk, const Answer& answer) {
  std::vector<std::span<const double>> outputs;
  if (const auto* const batch = std::get_if<v1::BatchOutput>(&answer)) {
    for (const v1::BlockOutput& block : batch->blocks()) outputs.push_back(SpanOf(block.samples()));
    return outputs;
  }
  std::span<const double> rest = SpanOf(std::get<v1::RowsOutput>(answer).samples());
  for (const SeriesSamples& series : chunk.series()) {
    outputs.push_back(rest.first(series.samples.size()));
    rest = rest.subspan(series.samples.size());
  }
  return outputs;
}

v1::Batch BatchOf(const Chunk& chunk) {
  v1::Batch batch;
  for (const SeriesSamples& series : chunk.series()) {
    v1::Block& block = *batch.add_blocks();
    block.set_key(series.key);
    block.mutable_samples()->Add(series.samples.begin(), series.samples.end());
    block.mutable_times_ns()->Add(series.times_ns.begin(), series.times_ns.end());
  }
  return batch;
}

absl::Status AsFailure(const absl::Status& status) {
  return absl::IsInvalidArgument(status) ? Unmet("{}", status) : status;
}

void StreamFilterer::ContinueFrom(const SavedSeries& saved) {
  for (const std::string& spelling : saved.keys_beyond_ascii) {
    std::string key = spelling;
    FitKey(key);
    if (!saved.keys_beyond_ascii.contains(key)) saved_spellings_[key] = spelling;
  }
}

const std::string& StreamFilterer::Spelt(const std::string& key) const {
  const auto saved = saved_spellings_.find(key);
  return saved == saved_spellings_.end() ? key : saved->second;
}

absl::Status StreamFilterer::Prepare(v1::Batch& batch) {
  for (int i = 0; i < batch.blocks_size() && !saved_spellings_.empty(); ++i)
    batch.mutable_blocks(i)->set_key(std::string(Spelt(batch.blocks(i).key())));
  return store_.Prepare(batch);
}

v1::Rows StreamFilterer::RowsOf(const Chunk& chunk, KeyNumbering& numbering) const {
  v1::Rows rows = numbering.Begin(chunk.series().size());
  for (const SeriesSamples& series : chunk.series()) {
    const auto frames = static_cast<int>(series.samples.size() / numbering.channels());
    rows.mutable_series()->Resize(rows.series_size() + frames,
                                  numbering.NumberOf(Spelt(series.key), rows));
    rows.mutable_samples()->Add(series.samples.begin(), series.samples.end());
    rows.mutable_times_ns()->Add(series.times_ns.begin(), series.times_ns.end());
  }
  return rows;
}

absl::Status StreamFilterer::Send(const Chunk& chunk) {
  if (numbering_ && traces_ == nullptr && HasShortSeries(chunk, numbering_->channels()) &&
      store_.AllowRows()) {
    were_rows_.push_back(true);
    return stream_.SendRows(RowsOf(chunk, *numbering_));
  }
  were_rows_.push_back(false);
  v1::Batch batch = BatchOf(chunk);
  if (traces_ != nullptr) sent_.push_back(batch);
  LEADLAG_RETURN_IF_ERROR(Prepare(batch));
  return stream_.Send(std::move(batch));
}

absl::StatusOr<Answer> StreamFilterer::Receive() {
  const bool is_rows = were_rows_.front();
  were_rows_.pop_front();
  if (is_rows) {
    absl::StatusOr<v1::RowsOutput> output = stream_.ReceiveRows();
    LEADLAG_RETURN_IF_ERROR(AsFailure(output.status()));
    warnings_.Pass(stream_.warnings());
    tally_.marks().Add(*output);
    return Answer(*std::move(output));
  }
  absl::StatusOr<v1::BatchOutput> output = stream_.Receive();
  LEADLAG_RETURN_IF_ERROR(AsFailure(output.status()));
  warnings_.Pass(stream_.warnings());
  for (int i = 0; i < output->blocks_size(); ++i) {
    tally_.marks().Add(output->blocks(i));
    if (traces_ == nullptr) continue;
    const v1::Block& block = sent_.front().blocks(i);
    traces_->AddInputs(block, 0, block.samples_size() / tally_.channels(), output->blocks(i));
  }
  if (traces_ != nullptr) sent_.pop_front();
  return Answer(*std::move(output));
}

absl::Status StreamFilterer::FilterInPages(v1::Batch batch, TakePage take) {
  const v1::Batch as_read = traces_ == nullptr ? v1::Batch() : batch;
  LEADLAG_RETURN_IF_ERROR(Prepare(batch));
  batch.set_paged(true);
  const auto see = [&](const Page& page) {
    tally_.marks().Add(page.output);
    if (traces_ != nullptr)
      traces_->AddInputs(as_read.blocks(static_cast<int>(page.block)), page.first, page.end,
                         page.output);
    return take(page);
  };
  uint64_t points = 0;
  const absl::Status status = client::FilterInPages(stream_, std::move(batch), tally_.channels(),
                                                    kLimitsOfFile, points, see);
  warnings_.Pass(stream_.warnings());
  return AsFailure(status);
}

}  // namespace leadlag::client
