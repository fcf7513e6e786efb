// Says which series each row belongs to, and when it is.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/reading/columns/survey.h"
#include "client/reading/series_key.h"
#include "client/reading/time/local_clock.h"
#include "client/reading/time/step_check.h"

namespace leadlag::client {

class RowPlacer {
 public:
  RowPlacer(Survey survey, const ReadOptions& options);

  // `are_keyed` is whether those series were told apart by keys.
  void ContinueFrom(const SavedSeries& saved, bool are_keyed);

  // Returns false if the row needs a time, and has none that can be read.
  bool Place(const auto& cell_at, size_t line) {
    if (is_idle_) return true;
    return needs_only_number_ ? PlaceByTime(cell_at(survey_.times[0]))
                              : PlaceByCells(cell_at, line);
  }
  void Finish() { step_check_.Finish(); }

  // Of the last row. The key's parts are joined, but it has yet to be fitted.
  const std::string& key() const { return key_; }
  bool has_key() const { return !survey_.series.keys.empty() || !key_.empty(); }
  // Nothing with a fixed step.
  const std::optional<int64_t>& time_ns() const { return time_ns_; }

  const Survey& survey() const { return survey_; }
  bool has_explained_late_rows() const { return step_check_.has_warned() || clock_.has_warned(); }

 private:
  bool PlaceByTime(std::string_view cell);
  bool PlaceByCells(CellAt cell_at, size_t line);
  void WatchLatentKeys(CellAt cell_at, std::optional<int64_t> time_ns, size_t line);
  void CheckIsEven(std::optional<int64_t> time_ns, size_t line);

  Survey survey_;
  const ReadOptions& options_;
  bool is_timed_;
  // Short cuts, for when there are no keys and nothing is left to check.
  bool is_idle_;
  bool needs_only_number_ = false;
  TimeReader times_;
  LocalClock clock_;
  StepCheck step_check_;
  // Latent keys that have turned out to be keys. The first value of each adds nothing to a key.
  std::vector<LatentKey> found_keys_;
  // Guessed keys that are not used, since the saved state has one series.
  std::vector<size_t> forgone_keys_;
  std::string forgone_titles_;
  std::optional<std::string> forgone_value_;

  std::string key_;
  std::string last_key_;
  std::string joined_time_;
  std::optional<int64_t> time_ns_;
  std::optional<int64_t> last_time_ns_;
  bool has_had_equal_times_ = false;
  std::optional<int64_t> last_even_ns_;
  bool is_uneven_ = false;
};

}  // namespace leadlag::client
