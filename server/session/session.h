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
#include "server/session/block.h"
#include "server/session/rows.h"
#include "server/session/step_watch.h"
#include "server/session/table/key_table.h"
#include "server/session/table/series_table.h"

namespace leadlag::session {

// Not thread-safe.
class Session {
 public:
  using Answer = absl::FunctionRef<absl::Status(const BlockResult&)>;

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
  // may fail only inside Atomically. `now_ns` is from any steady clock. With no `room`, there is
  // room for any number of points.
  absl::Status Process(std::span<const Block> blocks, int64_t now_ns, Answer answer,
                       Room* room = nullptr);

  // The same with a block of `until_ns` for each series that has points due, in order of key. If
  // the room runs out, the next call with that time goes on from there.
  absl::Status ProcessSilence(int64_t until_ns, int64_t now_ns, Answer answer, Room& room);

  // The same for rows, whose marks and points are added to `result`.
  absl::Status ProcessRows(KeyTable& keys, const Rows& rows, int64_t now_ns, RowsResult& result);
  // Gives the state of each series in the lists once, until `visit` returns false.
  void VisitStates(KeyTable& keys, std::initializer_list<std::span<const uint32_t>> lists,
                   absl::FunctionRef<bool(uint32_t number, std::string state)> visit);

  // About how many points these would give.
  double CountPoints(std::span<const Block> blocks) const;
  double CountPoints(const KeyTable& keys, const Rows& rows) const;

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

  // These return what a WorkMeter should be charged before the work, since the work does not count
  // it. The first is for Process and ProcessRows, and the second for Retune and ResetAll.
  uint64_t InputCost(size_t series, size_t samples, size_t state_bytes, int64_t now_ns) const;
  uint64_t EverySeriesCost() const;

  // These two tell of what batches have shown. The first gives each warning once: of a state from a
  // former default, and of a total that a gap has wiped. The second gives a step for
  // design::JudgeSteps.
  std::vector<design::Warning> TakeWarnings();
  StepWatch& step_watch() { return step_watch_; }

  const design::CompiledFilter& filter() const { return *tuning_.own.filter; }
  const SharedFilter& shared_filter() const { return tuning_.own.filter; }
  const Tuning& tuning() const { return tuning_; }
  const StateShape& shape() const { return tuning_.own.shape; }
  const std::shared_ptr<SeriesTable>& table() const { return table_; }

 private:
  Session(Tuning tuning, Budget& budget);
  absl::Status ReserveTuning(const Tuning& tuning);
  void RecountTuning();

  // What a batch will do to the series.
  struct Targets {
    // For each block. An empty block for an unknown key has none.
    std::vector<Series*> series;
    // The blocks whose series are new.
    std::vector<size_t> creators;
    // At most.
    size_t more_stage_bytes = 0;
    // What a savepoint will copy of their stages, at most.
    size_t copied_stage_bytes = 0;
  };

  // No series before this key has points due by this time.
  struct SilenceCursor {
    int64_t until_ns;
    std::string next_key;
  };

  // Finds or makes each block's series.
  absl::Status FindTargets(std::span<const Block> blocks, Targets& targets);
  absl::StatusOr<Series*> MakeSeries(std::string_view key);
  // Returns `refusal`, or a final one if the request's series could never all fit. Those are the
  // `created` ones, and any of `keys` that are missing.
  absl::Status ExplainNoRoom(const absl::Status& refusal, size_t created,
                             std::vector<std::string_view> keys, size_t other_bytes) const;
  void PlanStages(const Block& block, const Series& series, bool is_first, Targets& targets) const;
  absl::Status RunBlocks(std::span<const Block> blocks, const Targets& targets, int64_t now_ns,
                         Answer answer, Room* room);
  const Variant& Prepare(const Block& block, Series& series, int64_t now_ns);
  std::vector<Block> NextSeriesWithPointsDue(const SilenceCursor& cursor) const;
  bool MayPassLimitInFlight(std::span<const Block> blocks) const;
  absl::Status ProcessAsBlocks(const KeyTable& keys, const Rows& rows, int64_t now_ns,
                               RowsResult& result);
  absl::Status FindRowTargets(KeyTable& keys, std::span<const uint32_t> numbers);
  absl::Status ReserveForRows(size_t count);
  // Gives a series stages, or takes them away, as the session's options need.
  void FitStages(std::string_view key, Series& series);
  void RunRows(KeyTable& keys, const Rows& rows, int64_t now_ns, engine::Marks& marks);
  void ResetOne(std::string_view key, Series& series, bool drop);
  bool IsSweepDue(int64_t now_ns) const;
  void ExpireIdleSeries(int64_t now_ns);

  Tuning tuning_;
  Reservation tuning_bytes_;
  std::shared_ptr<SeriesTable> table_;
  // These three are as of Begin. The tuning is there only if it has been replaced since.
  std::optional<Tuning> earlier_tuning_;
  std::optional<SilenceCursor> earlier_silence_cursor_;
  std::optional<int64_t> earlier_sweep_ns_;

  std::optional<SilenceCursor> silence_cursor_;
  std::optional<int64_t> last_sweep_ns_;
  StepWatch step_watch_;
  bool has_run_other_ = false;
  bool has_told_of_other_ = false;
  bool has_restarted_ = false;
  bool has_told_of_restart_ = false;
};

}  // namespace leadlag::session
