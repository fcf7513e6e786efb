#include "client/pipeline/filterer.h"

#include <utility>

#include "base/errors.h"

namespace leadlag::client {
namespace {

constexpr uint64_t kMostPointsInGap = 10'000'000;

// By now the fault is not in how the command was used.
absl::Status AsFailure(const absl::Status& status) {
  return absl::IsInvalidArgument(status) ? Unmet("{}", MessageOf(status)) : status;
}

// A block costs as much as some dozen rows.
bool HasShortSeries(const Chunk& chunk, size_t channels) {
  constexpr size_t kFewSeries = 8;
  constexpr size_t kShortFrames = 12;
  size_t samples = 0;
  for (const SeriesSamples& series : chunk.series()) samples += series.samples.size();
  const size_t count = chunk.series().size();
  return count > kFewSeries && samples < kShortFrames * channels * count;
}

// `next` is where this page begins in the batch, and is moved on to where the next does.
void AddInputs(const v1::Batch& batch, const v1::BatchOutput& page, v1::Remainder& next,
               Traces& traces) {
  for (int i = 0; i < page.blocks_size() && std::cmp_less(next.block(), batch.blocks_size()); ++i) {
    const v1::Block& block = batch.blocks(static_cast<int>(next.block()));
    const bool is_cut = page.has_remainder() && std::cmp_equal(page.remainder().block(), i);
    const size_t end =
        is_cut ? next.frame() + page.remainder().frame() : block.samples_size() / traces.channels();
    traces.AddInputs(block, next.frame(), end, page.blocks(i));
    next.set_frame(is_cut ? static_cast<uint32_t>(end) : 0);
    next.set_block(next.block() + (is_cut ? 0 : 1));
  }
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

absl::Status FilterInPages(Stream& stream, v1::Batch batch, Filterer::TakePage take) {
  batch.set_paged(true);
  while (true) {
    const absl::StatusOr<v1::BatchOutput> page = stream.Filter(batch);
    LEADLAG_RETURN_IF_ERROR(AsFailure(page.status()));
    LEADLAG_RETURN_IF_ERROR(take(*page));
    if (!page->has_remainder()) return absl::OkStatus();
    batch = stream.RemainderOf(std::move(batch), *page);
    if (page->remainder().points() <= kMostPointsInGap) continue;
    const std::string& key = batch.blocks(0).key();
    return Unmet(
        "a gap in the times{} has room for {} more points, and the limit is {}; leave it empty "
        "with --max-gap, or lengthen --every",
        key.empty() ? "" : " of " + Quoted(key), page->remainder().points(), kMostPointsInGap);
  }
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
  v1::Rows rows = numbering.Begin();
  for (const SeriesSamples& series : chunk.series()) {
    const auto frames = static_cast<int>(series.samples.size() / numbering.channels());
    rows.mutable_series()->Resize(rows.series_size() + frames,
                                  numbering.NumberOf(Spelt(series.key), rows));
    rows.mutable_samples()->Add(series.samples.begin(), series.samples.end());
    rows.mutable_times_ns()->Add(series.times_ns.begin(), series.times_ns.end());
  }
  return rows;
}

void StreamFilterer::See(const v1::BatchOutput& output) {
  warnings_.Pass(stream_.warnings());
  for (const v1::BlockOutput& block : output.blocks()) tally_.AddMarks(block);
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
    tally_.AddMarks(*output);
    return Answer(*std::move(output));
  }
  absl::StatusOr<v1::BatchOutput> output = stream_.Receive();
  LEADLAG_RETURN_IF_ERROR(AsFailure(output.status()));
  See(*output);
  if (v1::Remainder start; traces_ != nullptr) {
    AddInputs(sent_.front(), *output, start, *traces_);
    sent_.pop_front();
  }
  return Answer(*std::move(output));
}

absl::Status StreamFilterer::FilterInPages(v1::Batch batch, TakePage take) {
  const v1::Batch as_read = traces_ == nullptr ? v1::Batch() : batch;
  v1::Remainder next;
  LEADLAG_RETURN_IF_ERROR(Prepare(batch));
  return client::FilterInPages(stream_, std::move(batch), [&](const v1::BatchOutput& page) {
    See(page);
    if (traces_ != nullptr) AddInputs(as_read, page, next, *traces_);
    return take(page);
  });
}

}  // namespace leadlag::client
