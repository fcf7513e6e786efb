// One filter applied to any number of keyed series. Every request is applied whole or not at all.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/session/options.h"
#include "server/session/series_table.h"
#include "server/session/step_watch.h"

namespace leadlag::session {

using SharedFilter = std::shared_ptr<const design::CompiledFilter>;

struct Block {
  std::string_view key;
  // Replaced by the outputs.
  std::span<double> samples;
  std::span<const int64_t> times_ns;
  std::optional<uint64_t> offset;
  std::string_view state;
  std::optional<double> idle_seconds;
};

struct BlockResult {
  size_t index;
  // Before the block.
  uint64_t offset;
  const engine::Marks& marks;
  const engine::SeriesState& state;
  // What the state is to be encoded with.
  const StateShape& shape;
  // For a block with no samples, where idle series are dropped.
  std::optional<double> idle_seconds;
};

struct WrongOffset {
  size_t block;
  uint64_t expected;
};

// The details of a refusal from Session::Process, if an offset caused it.
std::optional<WrongOffset> WrongOffsetOf(const absl::Status& status);

// A refusal of a batch of one block, for a caller who knows nothing of blocks.
absl::Status WithoutBlockIndex(const absl::Status& status);

StateShape ShapeOf(const design::CompiledFilter& filter, size_t channels);

// Not thread-safe.
class Session {
 public:
  // Starts with no series.
  static absl::StatusOr<std::unique_ptr<Session>> Create(SharedFilter filter, Options options,
                                                         Budget& budget);

  // Whether that is its own shape, or that of its filter's former default.
  bool CanAdopt(const StateShape& shape) const {
    return tuning_.VariantFor(shape.fingerprint).shape == shape;
  }
  // Works on `table` from now on, with the filter that made it.
  void Adopt(std::shared_ptr<SeriesTable> table);

  // Filters each block and tells `answer`. A failure from `answer` stops the batch part-way, so it
  // may fail only inside Atomically. `now_ns` is from any steady clock.
  absl::Status Process(std::span<const Block> blocks, int64_t now_ns,
                       absl::FunctionRef<absl::Status(const BlockResult&)> answer);

  // Of a blank series, if the key is unknown.
  absl::StatusOr<std::string> StateOf(std::string_view key) const;

  absl::Status Retune(SharedFilter filter);

  // Restarts or drops the series, and returns how many existed.
  size_t Reset(std::span<const std::string_view> keys, bool drop);
  size_t ResetAll(bool drop);

  // Takes back whatever `work` did to the session if it fails. Within another such call it leaves
  // that to the outer one.
  absl::Status Atomically(absl::FunctionRef<absl::Status()> work);

  // The two halves of Atomically, for work whose fate is known only later.
  void Begin();
  void End(bool keep);

  // Whether the next Process will visit every series, to drop the idle ones.
  bool IsSweepDue(int64_t now_ns) const;

  // These two tell of what batches have shown. The first gives its warning once, when a series has
  // come with a state from a former default. The second gives a step for design::JudgeSteps.
  std::optional<design::Warning> TakeFormerWarning();
  StepWatch& step_watch() { return step_watch_; }

  const design::CompiledFilter& filter() const { return *tuning_.own.filter; }
  const SharedFilter& shared_filter() const { return tuning_.own.filter; }
  const StateShape& shape() const { return tuning_.own.shape; }
  const std::shared_ptr<SeriesTable>& table() const { return table_; }

 private:
  struct Variant {
    SharedFilter filter;
    engine::Rules rules;
    StateShape shape;
  };

  // All that a retune replaces.
  struct Tuning {
    Options options;
    // New series run on the first. Where a default has changed, the second is the other of the two.
    Variant own;
    std::optional<Variant> other;
    engine::SeriesState blank;

    const Variant& VariantFor(uint64_t fingerprint) const {
      return other && other->shape.fingerprint == fingerprint ? *other : own;
    }
    int64_t Bytes() const;
  };

  static absl::StatusOr<Tuning> MakeTuning(SharedFilter filter, Options options);
  Session(Tuning tuning, Budget& budget);

  const Variant& VariantOf(std::string_view state) const;
  absl::Status CheckBlock(const Block& block) const;
  // Finds or makes each block's series; an empty block for an unknown key has none.
  absl::Status FindTargets(std::span<const Block> blocks, std::vector<Series*>& targets,
                           std::vector<std::string_view>& created);
  void ResetOne(std::string_view key, Series& series, bool drop);
  void ExpireIdleSeries(int64_t now_ns);

  Tuning tuning_;
  Reservation tuning_bytes_;
  std::shared_ptr<SeriesTable> table_;
  // Between Begin and End.
  std::optional<Tuning> earlier_tuning_;
  std::optional<int64_t> last_sweep_ns_;
  StepWatch step_watch_;
  bool has_run_other_ = false;
  bool has_told_of_other_ = false;
};

}  // namespace leadlag::session
