#include "client/reading/columns/row_placer.h"

#include <cmath>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "base/errors.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

// A record's own id counts up, or is long and random.
bool IsAnotherSensor(const LatentKey& latent, std::string_view value) {
  int64_t before = 0;
  int64_t now = 0;
  return latent.is_id && Lower(latent.title) == "id" && value.size() <= 5 &&
         absl::SimpleAtoi(latent.value, &before) &&
         absl::SimpleAtoi(absl::string_view(value.data(), value.size()), &now) &&
         (before > now + 10 || before < now - 10);
}

}  // namespace

RowPlacer::RowPlacer(Survey survey, const ReadOptions& options)
    : survey_(std::move(survey)),
      options_(options),
      is_timed_(!options.step_seconds && !survey_.understood.step_seconds &&
                !survey_.times.empty()),
      is_idle_(survey_.times.empty() && survey_.series.keys.empty() &&
               survey_.series.latent.empty()),
      times_(survey_.time),
      clock_(options, survey_.understood.is_newest_first),
      step_check_(options, survey_.understood.is_newest_first) {
  // Far enough from 0 for bare times of day to go back through midnight.
  if (survey_.understood.is_newest_first) times_.ContinueFrom(20'000 * kDayNs);
}

void RowPlacer::ContinueFrom(const SavedSeries& saved, bool are_keyed) {
  if (saved.last_time_ns && !survey_.understood.is_newest_first) {
    times_.ContinueFrom(*saved.last_time_ns);
    clock_.ContinueFrom(*saved.last_time_ns);
  }
  if (saved.count == 0 || !survey_.keys_are_guessed) return;
  if (!are_keyed && survey_.understood.keys.empty()) return;
  if (!are_keyed) {
    forgone_keys_ = std::exchange(survey_.series.keys, {});
    survey_.series.latent.clear();
    forgone_titles_ = absl::StrJoin(std::exchange(survey_.understood.keys, {}), ",");
  } else if (survey_.series.keys.empty()) {
    options_.warn(
        Say("the saved series have keys, but this input shows none and so starts afresh; give the "
            "--key that they were saved with"));
  }
}

bool RowPlacer::PlaceByTime(std::string_view cell) {
  time_ns_ = times_.Read(cell);
  return time_ns_.has_value();
}

bool RowPlacer::PlaceByCells(CellAt cell_at, size_t line) {
  std::optional<int64_t> time_ns;
  if (!survey_.times.empty() && (is_timed_ || step_check_.WantsTimes() ||
                                 survey_.time.is_too_fine || !survey_.series.latent.empty())) {
    time_ns = times_.Read(JoinTime(survey_.times, survey_.time, cell_at, joined_time_));
    if (is_timed_ && !time_ns) return false;
  }
  if (!forgone_keys_.empty()) {
    JoinCells(forgone_keys_, cell_at, kKeyPartSeparator, key_);
    if (std::exchange(forgone_value_, key_).value_or(key_) != key_) {
      options_.warn(Say(
          "line {} is from another sensor, but is blended with the rest, since the saved state has "
          "one series; give {} to start a series for each",
          line, Cure("--key", forgone_titles_)));
      forgone_keys_.clear();
    }
  }
  JoinCells(survey_.series.keys, cell_at, kKeyPartSeparator, key_);
  if (!survey_.series.latent.empty()) WatchLatentKeys(cell_at, time_ns, line);
  for (const LatentKey& found : found_keys_) {
    if (cell_at(found.column) != found.value) (key_ += kKeyPartSeparator) += cell_at(found.column);
  }
  if (survey_.time.is_too_fine) {
    CheckIsEven(time_ns, line);
  } else if (time_ns) {
    if (times_.last_had_no_zone()) time_ns = clock_.Place(key_, *time_ns, line);
    if (step_check_.WantsTimes()) step_check_.Add(key_, time_ns);
  }
  if (is_timed_) time_ns_ = time_ns;
  if (step_check_.WantsTimes() || survey_.time.is_too_fine || !survey_.series.keys.empty() ||
      !survey_.series.latent.empty() || !found_keys_.empty() || !forgone_keys_.empty())
    return true;
  is_idle_ = !is_timed_;
  needs_only_number_ = is_timed_ && survey_.time.unit_ns;
  return true;
}

void RowPlacer::WatchLatentKeys(CellAt cell_at, std::optional<int64_t> time_ns, size_t line) {
  bool starts_again = false;
  if (time_ns && last_time_ns_ && key_ == last_key_) {
    const bool is_equal = *time_ns == *last_time_ns_;
    starts_again = is_equal ? !has_had_equal_times_
                            : (*time_ns < *last_time_ns_) != survey_.understood.is_newest_first;
    has_had_equal_times_ = has_had_equal_times_ || is_equal;
  }
  last_time_ns_ = time_ns;
  last_key_ = key_;
  bool is_explained = false;
  std::erase_if(survey_.series.latent, [&](const LatentKey& latent) {
    const std::string_view value = cell_at(latent.column);
    if (value == latent.value || value.empty()) return false;
    if (is_explained) return true;
    if (starts_again || IsAnotherSensor(latent, value)) {
      options_.note(
          Say("line {} has a second value of {}, so each is a series", line, Named(latent.title)));
      found_keys_.push_back(latent);
      survey_.understood.keys.push_back(latent.title);
      is_explained = true;
    } else if (latent.is_settled && survey_.series.keys.empty() && found_keys_.empty() &&
               (latent.is_id || survey_.times.empty())) {
      WarnOfPossibleKey(latent.title, options_);
      is_explained = true;
    }
    return true;
  });
}

void RowPlacer::CheckIsEven(std::optional<int64_t> time_ns, size_t line) {
  const std::optional<double> step = survey_.understood.step_seconds;
  if (!time_ns || !step || is_uneven_) return;
  const std::optional<int64_t> last_ns = std::exchange(last_even_ns_, time_ns);
  is_uneven_ = last_ns && std::abs(SecondsBetween(*last_ns, *time_ns) - *step) > *step / 2 + 1e-9;
  if (is_uneven_)
    options_.warn(Say("line {} is not {:.6g} s after the one before, as is assumed", line, *step));
}

}  // namespace leadlag::client
