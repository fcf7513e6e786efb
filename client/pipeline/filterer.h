// What answers the command's batches: a stream, or work that has been done already.
#pragma once

#include <cstddef>
#include <deque>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "client/driver/key_numbering.h"
#include "client/driver/paging.h"
#include "client/pipeline/states/state_store.h"
#include "client/pipeline/tally.h"
#include "client/pipeline/warning_printer.h"
#include "client/plot/traces.h"

namespace leadlag::client {

template <typename T>
std::span<const T> SpanOf(const google::protobuf::RepeatedField<T>& field) {
  return {field.data(), static_cast<size_t>(field.size())};
}

// A chunk's outputs: a block for each series, or the frames of them all in turn.
using Answer = std::variant<v1::BatchOutput, v1::RowsOutput>;

// One for each of the chunk's series.
std::vector<std::span<const double>> OutputsOf(const Chunk& chunk, const Answer& answer);

// A block for each series.
v1::Batch BatchOf(const Chunk& chunk);

class Filterer {
 public:
  virtual ~Filterer() = default;

  virtual absl::Status Send(const Chunk& chunk) = 0;
  // The answer to the oldest.
  virtual absl::StatusOr<Answer> Receive() = 0;
  // For a grid, in place of those two.
  virtual absl::Status FilterInPages(v1::Batch batch, TakePage take) = 0;
};

// INVALID_ARGUMENT means bad usage to a command, and a refusal of its samples is not that.
absl::Status AsFailure(const absl::Status& status);

class StreamFilterer : public Filterer {
 public:
  // With `numbering`, it sends rows where they are quicker. `traces` may be null; it is given the
  // inputs, and needs blocks.
  StreamFilterer(Stream& stream, StateStore& store, WarningPrinter& warnings, Tally& tally,
                 std::optional<KeyNumbering> numbering, Traces* traces)
      : stream_(stream),
        store_(store),
        warnings_(warnings),
        tally_(tally),
        numbering_(std::move(numbering)),
        traces_(traces) {}

  // A series that was saved under another Unicode spelling of its key stays under that.
  void ContinueFrom(const SavedSeries& saved);

  absl::Status Send(const Chunk& chunk) override;
  absl::StatusOr<Answer> Receive() override;
  absl::Status FilterInPages(v1::Batch batch, TakePage take) override;

 private:
  const std::string& Spelt(const std::string& key) const;
  v1::Rows RowsOf(const Chunk& chunk, KeyNumbering& numbering) const;
  absl::Status Prepare(v1::Batch& batch);

  Stream& stream_;
  StateStore& store_;
  WarningPrinter& warnings_;
  Tally& tally_;
  std::optional<KeyNumbering> numbering_;
  Traces* traces_;
  // For the traces: what has yet to be answered.
  std::deque<v1::Batch> sent_;
  std::deque<bool> were_rows_;
  absl::flat_hash_map<std::string, std::string> saved_spellings_;
};

}  // namespace leadlag::client
