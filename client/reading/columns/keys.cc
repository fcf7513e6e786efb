#include "client/reading/columns/keys.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "base/errors.h"
#include "client/reading/columns/labels.h"
#include "client/reading/io/text.h"
#include "client/reading/series_key.h"
#include "client/reading/understanding.h"

namespace leadlag::client {
namespace {

// How a column's values follow one another.
struct Pattern {
  explicit Pattern(const std::vector<std::string>& values)
      : rows(values.size()), distinct(std::set(values.begin(), values.end()).size()) {
    size_t in_cycle = 0;
    for (size_t i = 1; i < rows; ++i) {
      changes += values[i] != values[i - 1] ? 1 : 0;
      in_cycle += i >= distinct && values[i] == values[i - distinct] ? 1 : 0;
    }
    is_cyclic = distinct > 1 && rows >= 2 * distinct && 10 * changes >= 9 * (rows - 1) &&
                10 * in_cycle >= 9 * (rows - distinct);
  }

  bool Repeats() const { return 3 * distinct <= 2 * rows; }
  bool IsInterleaved() const { return Repeats() && changes >= distinct && 4 * changes >= rows; }
  bool IsInBlocks() const { return Repeats() && changes + 1 == distinct; }

  size_t rows;
  size_t distinct;
  size_t changes = 0;
  bool is_cyclic = false;
};

std::pair<size_t, size_t> CountRisesAndFalls(const std::vector<double>& steps) {
  return {std::ranges::count_if(steps, [](double step) { return step > 0; }),
          std::ranges::count_if(steps, [](double step) { return step < 0; })};
}

// The rows that would be late, whichever way round the input is.
size_t CountOutOfOrder(const SampledRows& rows, const std::vector<std::string>& keys) {
  const std::vector<double> steps = StepsWithin(rows, keys);
  const auto [rises, falls] = CountRisesAndFalls(steps);
  return steps.size() - std::max(rises, falls);
}

// The mean size of a measurement's step from one row to the next with the same key.
double Roughness(const ColumnSample& measured, const std::vector<std::string>& keys) {
  std::map<std::string_view, double> last;
  double total = 0;
  double count = 0;
  for (size_t row = 0; row < keys.size(); ++row) {
    double value = 0;
    if (!ReadSample(measured.At(row), measured.mark, value) || !std::isfinite(value)) continue;
    const auto [entry, is_new] = last.try_emplace(keys[row], value);
    total += std::abs(value - std::exchange(entry->second, value));
    count += is_new ? 0 : 1;
  }
  return count == 0 ? HUGE_VAL : total / count;
}

class Search {
 public:
  Search(const std::vector<ColumnSample>& columns, const SampledRows& rows,
         const ReadOptions& options)
      : columns_(columns), rows_(rows), options_(options), row_keys_(rows.count) {}

  void Take(size_t column) {
    guess.keys.push_back(column);
    row_keys_ = rows_.KeysBy(columns_, guess.keys);
  }

  // Returns whether it is left in doubt.
  bool Consider(size_t index) {
    const ColumnSample& column = columns_[index];
    const bool is_id = IdentityOf(column) == Identity::kPerhaps;
    const Pattern pattern(rows_.KeysBy(columns_, {index}));
    if (pattern.distinct == 1) {
      if (is_id || !column.is_numeric)
        guess.latent.push_back({index, column.title, column.cells[0], is_id, pattern.rows > 2});
      return false;
    }
    std::vector<size_t> more = guess.keys;
    more.push_back(index);
    const std::vector<std::string> finer = rows_.KeysBy(columns_, more);
    const Pattern together(finer);
    if (together.distinct == Pattern(row_keys_).distinct) return false;

    const size_t late = CountOutOfOrder(rows_, row_keys_);
    // A row's own id mends any order, so one must repeat, unless many rows share each time.
    const bool is_snapshot = is_id && rows_.count > 20 && 10 * late > 9 * rows_.count &&
                             !CountsRows(column) && column.cells[0].size() < 20;
    const bool mends_times = late > 0 && 10 * CountOutOfOrder(rows_, finer) <= late &&
                             (together.Repeats() || is_snapshot);
    const bool is_regular = pattern.is_cyclic || pattern.IsInBlocks();
    bool is_key = false;
    if (is_id) {
      is_key = mends_times || together.IsInterleaved();
    } else if (column.is_numeric) {
      // It may as well be a coarse measurement.
      is_key = (mends_times && is_regular && (pattern.is_cyclic || late + 1 == pattern.distinct)) ||
               (pattern.is_cyclic && NamesPlace(column) && SeparatesLevels(index, finer));
    } else {
      is_key = mends_times || (together.IsInterleaved() && SeparatesLevels(index, finer)) ||
               (pattern.is_cyclic && pattern.rows >= 3 * pattern.distinct);
    }
    if (is_key) Take(index);
    if (is_key && column.is_numeric && !is_id && !NamesPlace(column)) {
      options_.warn(
          Say("{} has numbers, but is taken to tell series apart; give {} if it does, or else {} "
              "or, for a part of the time, --time A,B",
              Named(column.title), Cure("--key", column.title), Cure("--key", "none")));
    }
    if (is_key || (column.is_numeric && !is_id)) return false;
    return (together.IsInterleaved() && !AreTimesEven()) ||
           (pattern.IsInBlocks() && (is_id || NamesPlace(column) || rows_.times_ns.empty()));
  }

  KeyGuess guess;

 private:
  static bool NamesPlace(const ColumnSample& column) {
    return IsOneOf(Lower(column.name), {"sensor", "channel", "ch", "probe", "meter", "unit", "room",
                                        "zone", "location", "place", "city", "source"});
  }

  // As they would not be for sensors that report in no order.
  bool AreTimesEven() const {
    const std::vector<double> steps = StepsWithin(rows_, row_keys_);
    return !steps.empty() && steps[0] != 0 &&
           10 * std::ranges::count(steps, steps[0]) > 9 * std::ssize(steps);
  }

  bool SeparatesLevels(size_t index, const std::vector<std::string>& finer) const {
    constexpr size_t kMostToTry = 8;
    for (size_t i = 0; i < std::min(rows_.measured.size(), kMostToTry); ++i) {
      const ColumnSample& measured = columns_[rows_.measured[i]];
      if (rows_.measured[i] != index &&
          4 * Roughness(measured, finer) < Roughness(measured, row_keys_))
        return true;
    }
    return false;
  }

  const std::vector<ColumnSample>& columns_;
  const SampledRows& rows_;
  const ReadOptions& options_;
  std::vector<std::string> row_keys_;
};

}  // namespace

std::vector<std::string> SampledRows::KeysBy(const std::vector<ColumnSample>& columns,
                                             const std::vector<size_t>& keys) const {
  std::vector<std::string> row_keys(count);
  for (size_t row = 0; row < count; ++row) {
    for (const size_t key : keys) row_keys[row].append(columns[key].At(row)) += kKeyPartSeparator;
    FitKey(row_keys[row]);
  }
  return row_keys;
}

std::vector<double> StepsWithin(const SampledRows& rows, const std::vector<std::string>& keys) {
  std::map<std::string_view, int64_t> last;
  std::vector<double> steps;
  for (size_t row = 0; row < rows.times_ns.size(); ++row) {
    if (!rows.times_ns[row]) continue;
    const int64_t time_ns = *rows.times_ns[row];
    const auto [entry, is_new] = last.try_emplace(keys[row], time_ns);
    if (!is_new) steps.push_back(SecondsBetween(std::exchange(entry->second, time_ns), time_ns));
  }
  return steps;
}

bool MostlyFall(const std::vector<double>& steps) {
  const auto [rises, falls] = CountRisesAndFalls(steps);
  return falls > 1 && falls > 4 * rises;
}

KeyGuess GuessKeys(const std::vector<ColumnSample>& columns, const std::vector<size_t>& candidates,
                   const SampledRows& rows, const ReadOptions& options) {
  Search search(columns, rows, options);
  std::vector<size_t> others;
  for (const size_t i : candidates) {
    if (columns[i].cells.empty() || HoldsStates(columns[i])) continue;
    if (IdentityOf(columns[i]) == Identity::kSurely) {
      search.Take(i);
    } else if (!columns[i].is_numeric || std::ranges::all_of(columns[i].cells, IsWhole)) {
      others.push_back(i);
    }
  }
  // Ids first, then text, then numbers.
  std::ranges::stable_sort(others, {}, [&](size_t i) {
    return std::pair(IdentityOf(columns[i]) == Identity::kNone, columns[i].is_numeric);
  });
  constexpr size_t kMostToConsider = 32;
  others.resize(std::min(others.size(), kMostToConsider));
  std::optional<size_t> doubtful;
  for (const size_t i : others) {
    if (search.Consider(i) && !doubtful) doubtful = i;
  }
  if (doubtful && Pattern(rows.KeysBy(columns, search.guess.keys)).distinct == 1)
    WarnOfPossibleKey(columns[*doubtful].title, options);
  std::ranges::sort(search.guess.keys);
  return search.guess;
}

void WarnOfPossibleKey(const std::string& title, const ReadOptions& options) {
  options.warn(
      Say("{} has several values, and the rows are taken as one series all the same; give {} if it "
          "tells sensors apart, or else {}",
          Named(title), Cure("--key", title), Cure("--key", "none")));
}

}  // namespace leadlag::client
