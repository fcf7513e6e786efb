#include "client/reading/columns/survey.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "client/reading/columns/labels.h"
#include "client/reading/columns/time_source.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

std::vector<std::string> TitlesOf(const Evidence& evidence, const std::vector<size_t>& columns) {
  std::vector<std::string> titles;
  for (const size_t column : columns) titles.push_back(evidence.columns[column].title);
  return titles;
}

std::vector<std::optional<int64_t>> SampleTimes(const Evidence& evidence, const Survey& survey) {
  std::vector<std::optional<int64_t>> times_ns;
  TimeReader reader(survey.time);
  std::string joined;
  for (size_t row = 0; row < evidence.row_count && !survey.times.empty(); ++row) {
    const auto cell_at = [&](size_t column) { return evidence.columns[column].At(row); };
    times_ns.push_back(reader.Read(JoinTime(survey.times, survey.time, cell_at, joined)));
  }
  return times_ns;
}

bool IsAnotherClock(const ColumnSample& column) {
  if (!IsTimeName(column.name) && !Lower(column.name).ends_with("date")) return false;
  const std::vector<double> numbers = NumbersOf(column);
  return numbers.size() > 2 && numbers.front() < numbers.back() && std::ranges::is_sorted(numbers);
}

// Those of `free` that have numbers and are not labels. If all are labels, they must be meant.
std::vector<size_t> FindMeasured(const Evidence& evidence, std::vector<size_t> free) {
  const std::vector<ColumnSample>& columns = evidence.columns;
  std::erase_if(free,
                [&](size_t i) { return !columns[i].is_numeric || Has(evidence.excluded, i); });
  const bool has_id = std::ranges::any_of(
      columns, [](const auto& column) { return IdentityOf(column) != Identity::kNone; });
  std::vector<size_t> measured = free;
  std::erase_if(measured, [&](size_t i) {
    const bool is_radio_channel =
        has_id && Lower(columns[i].name) == "channel" &&
        std::ranges::all_of(columns[i].cells, [](const auto& cell) {
          return IsWhole(cell) && cell.substr(0, cell.find('.')).size() <= 2;
        });
    return IsLabel(columns[i]) || is_radio_channel || IsAnotherClock(columns[i]);
  });
  return measured.empty() ? free : measured;
}

void FindOrder(const std::vector<double>& steps, const ReadOptions& options,
               Understanding& understood) {
  understood.is_newest_first = options.newest_first.value_or(MostlyFall(steps));
  std::vector<double> sizes;
  for (const double step : steps) {
    if (step != 0) sizes.push_back(std::abs(step));
  }
  std::ranges::sort(sizes);
  if (!sizes.empty()) understood.typical_step_seconds = sizes[(sizes.size() - 1) / 2];
}

// A counter under a name that does not say so may be a ramp that is meant.
void WarnOfCounters(const Evidence& evidence, const Survey& survey, const ReadOptions& options) {
  for (const size_t i : survey.filtered) {
    const ColumnSample& column = evidence.columns[i];
    if (survey.filtered.size() == 1 || column.cells.size() < 10 || !CountsRows(column)) continue;
    options.warn(Say("{} rises by 1 a row, and is filtered; give {} if it counts the rows",
                     Named(column.title), AddingTo("--exclude", options.excluded, column.title)));
    return;
  }
}

}  // namespace

std::vector<std::string> TimeNames(const ReadOptions& options, bool is_a_name) {
  if (options.time.empty() || options.time == "none") return {};
  if (is_a_name) return {options.time};
  return absl::StrSplit(options.time, ',');
}

std::vector<std::string> KeyNames(const ReadOptions& options, bool is_none_a_name) {
  const bool is_none = options.keys.size() == 1 && options.keys[0] == "none" && !is_none_a_name;
  return is_none ? std::vector<std::string>() : options.keys;
}

absl::StatusOr<Survey> SurveyColumns(Evidence& evidence, const Sample& sample,
                                     const ReadOptions& options) {
  Survey survey;
  LEADLAG_ASSIGN_OR_RETURN(const std::vector<size_t> about_time,
                           FindTimeSource(evidence, sample, options, survey));
  for (const size_t i : evidence.chosen) {
    if (Has(evidence.keys, i) || Has(survey.times, i)) {
      return Invalid("{} is in --columns, but is also the time or a key",
                     Named(evidence.columns[i].title));
    }
  }
  std::vector<size_t> free;
  for (size_t i = 0; i < evidence.columns.size(); ++i) {
    if (!Has(about_time, i) && !Has(evidence.keys, i) && !Has(evidence.chosen, i))
      free.push_back(i);
  }
  const SampledRows rows = {
      evidence.row_count, SampleTimes(evidence, survey),
      evidence.chosen.empty() ? FindMeasured(evidence, free) : evidence.chosen};
  survey.has_readable_times =
      2 * std::count(rows.times_ns.begin(), rows.times_ns.end(), std::nullopt) <=
      std::ssize(rows.times_ns);
  survey.series.keys = evidence.keys;
  survey.keys_are_guessed = options.keys.empty();
  if (survey.keys_are_guessed) {
    if (rows.measured.size() == 1) std::erase(free, rows.measured[0]);
    std::erase_if(free, [&](size_t i) { return IsCalendar(evidence.columns[i]); });
    survey.series = GuessKeys(evidence.columns, free, rows, options);
  }
  survey.filtered = rows.measured;
  std::erase_if(survey.filtered,
                [&](size_t i) { return Has(survey.series.keys, i) || Has(evidence.excluded, i); });
  if (evidence.chosen.empty()) WarnOfCounters(evidence, survey, options);

  Understanding& understood = survey.understood;
  const std::vector<std::string> row_keys = rows.KeysBy(evidence.columns, survey.series.keys);
  FindOrder(StepsWithin(rows, row_keys), options, understood);
  if (survey.times.empty() && !options.step_is_nominal)
    understood.typical_step_seconds = options.step_seconds;
  understood.series_in_sample = std::set(row_keys.begin(), row_keys.end()).size();
  understood.keys = TitlesOf(evidence, survey.series.keys);
  understood.filtered = TitlesOf(evidence, survey.filtered);
  for (size_t i = 0; i < evidence.columns.size(); ++i) {
    if (!Has(survey.times, i) && !Has(survey.series.keys, i) && !Has(survey.filtered, i) &&
        !evidence.columns[i].cells.empty())
      understood.passed.push_back(evidence.columns[i].title);
  }
  return survey;
}

}  // namespace leadlag::client
