#include "client/reading/columns/time_source.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_join.h"
#include "base/errors.h"
#include "client/reading/columns/labels.h"
#include "client/reading/io/text.h"
#include "client/reading/time/split_time.h"

namespace leadlag::client {
namespace {

absl::Status NoTimes(const Evidence& evidence) {
  if (evidence.is_table) {
    return Invalid(
        "the input has no time column; give the step with --dt or {}, or the column with --time",
        Mention("--rate"));
  }
  return Invalid(
      "the records have no time field; give the step with --dt or {}, or the field with --time",
      Mention("--rate"));
}

// Whether the column that looks most like time only numbers the rows.
bool IsIndex(const Evidence& evidence, const FoundTime& found) {
  const ColumnSample& column = evidence.columns[found.column];
  if (!CountsRows(column) && (column.cells.size() > 1 || !AllDigits(column.At(0)))) return false;
  if (evidence.stated_step_seconds.value_or(1) != 1)
    return !UnitInName(column.name) && column.cells[0].size() < 8;
  const bool is_unnamed_among_names =
      column.name.empty() && std::ranges::any_of(evidence.columns, [](const ColumnSample& other) {
        return !other.name.empty();
      });
  return found.is_guess && (is_unnamed_among_names || IsIndexName(column.name) || IsLabel(column));
}

// An oscilloscope may put its settings first, and no names at all.
std::optional<FoundTime> FindByStep(const Evidence& evidence) {
  for (size_t i = 0; i < evidence.columns.size() && evidence.stated_step_seconds; ++i) {
    if (evidence.columns[i].may_be_time &&
        StepsBy(NumbersOf(evidence.columns[i]), *evidence.stated_step_seconds))
      return FoundTime{i, false};
  }
  return std::nullopt;
}

absl::Status DetectForm(const Evidence& evidence, const SplitTime& split, const Sample& sample,
                        const ReadOptions& options, Survey& survey) {
  survey.times = split.columns;
  const std::vector<TimePart> parts = options.time_format.empty() ? split.parts : TimeForm().parts;
  const ColumnSample& first = evidence.columns[split.columns[0]];
  // In parts, only the first can be a date whose order is in doubt.
  const std::vector<size_t> judged = parts.empty() ? split.columns : std::vector{split.columns[0]};
  ColumnSample column = {first.name, judged.size() == 1 ? first.cells : ColumnSample().cells,
                         first.mark};
  std::string joined;
  for (size_t row = 0; row < evidence.row_count && judged.size() > 1; ++row) {
    const auto cell_at = [&](size_t i) { return evidence.columns[i].At(row); };
    if (const std::string_view cell = Trim(JoinTime(judged, {}, cell_at, joined)); !IsMissing(cell))
      column.cells.emplace_back(cell);
  }
  if (parts.empty() || parts[0] == TimePart::kDate) {
    const auto cell_of = [&](std::string_view line) {
      return absl::StrJoin(evidence.cells_in(line, judged), " ");
    };
    LEADLAG_ASSIGN_OR_RETURN(survey.time, DetectTimeForm(column, options, sample, cell_of));
  }
  survey.time.parts = parts;
  if (!parts.empty()) survey.time.has_no_dates = parts[0] >= TimePart::kHour;
  if (options.time_zone && survey.time.unit_ns)
    return Invalid("{} has no effect, since the times are numbers", Mention("--time-zone"));
  return absl::OkStatus();
}

// Times are whole nanoseconds, so finer ones must be even, and become a fixed step.
absl::Status TakeFineStep(const ColumnSample& column, const ReadOptions& options, Survey& survey) {
  const std::vector<double> numbers = NumbersOf(column);
  if (!survey.time.unit_ns || numbers.size() < 2) return absl::OkStatus();
  const auto unit_ns = static_cast<double>(*survey.time.unit_ns);
  const double step = (numbers.back() - numbers[0]) / static_cast<double>(numbers.size() - 1);
  const bool is_rounded = std::ranges::any_of(numbers, [&](double time) {
    return std::abs(std::remainder((time - numbers[0]) * unit_ns, 1)) > 1e-3 * step * unit_ns;
  });
  if (!(step > 0) || !is_rounded || std::abs(numbers[0] * unit_ns) > 1e12) return absl::OkStatus();
  survey.time.is_too_fine = true;
  const double seconds = std::stod(fmt::format("{:.9g}", std::max(step * unit_ns / 1e9, 1e-300)));
  if (options.step_seconds) {
    if (!options.step_is_nominal && std::abs(*options.step_seconds - seconds) > 0.02 * seconds) {
      options.warn(Say("the step is {:.6g} s, but the times are for {}", *options.step_seconds,
                       Cure("--dt", fmt::to_string(seconds)).Without({"--rate"})));
    }
    return absl::OkStatus();
  }
  for (size_t i = 0; i < numbers.size(); ++i) {
    if (std::abs(numbers[i] - numbers[0] - step * static_cast<double>(i)) <= step / 2) continue;
    survey.time.is_too_fine = false;
    if (step * unit_ns > 100) return absl::OkStatus();
    return Unmet(
        "the times are uneven and finer than the nanosecond that they are kept to; to take them as "
        "even, give {}",
        Cure("--dt", fmt::to_string(seconds)).Without({"--rate"}));
  }
  survey.understood.step_seconds = seconds;
  survey.understood.step_source = "times finer than a nanosecond";
  return absl::OkStatus();
}

Finding DescribeTime(const Evidence& evidence, const Survey& survey, const ReadOptions& options) {
  std::vector<std::string> titles;
  std::vector<std::string> names;
  for (const size_t column : survey.times) {
    titles.push_back(evidence.columns[column].title);
    names.push_back(Named(titles.back()));
  }
  Finding finding = {"time", "", {"--time", absl::StrJoin(titles, ",")}};
  const TimeForm& form = survey.time;
  std::string how = form.has_no_dates ? "as times of day" : "as dates";
  const std::string_view date = SplitDateAndClock(evidence.columns[survey.times[0]].At(0)).date;
  if (form.unit_ns) {
    how = fmt::format("in {}", UnitName(*form.unit_ns));
    finding.flags.insert(finding.flags.end(),
                         {"--time-unit", std::string(UnitName(*form.unit_ns))});
  } else if (!form.format.empty()) {
    finding.flags.insert(finding.flags.end(), {"--time-format", form.format});
  } else if (date.find_first_not_of("0123456789") <= 2 &&
             std::ranges::none_of(date, absl::ascii_isalpha)) {
    constexpr std::array kOrders = {"dmy", "mdy", "ymd"};
    const char* const order = kOrders[static_cast<size_t>(form.order)];
    how += fmt::format(" ({})", order);
    finding.flags.insert(finding.flags.end(), {"--date-order", order});
  }
  if (options.time_zone) {
    how += " in " + options.time_zone->name();
    finding.flags.insert(finding.flags.end(), {"--time-zone", options.time_zone->name()});
  }
  finding.text = fmt::format("time from {} {}", absl::StrJoin(names, ", "), how);
  return finding;
}

absl::Status DoWithoutTimes(const Evidence& evidence, std::optional<size_t> index,
                            const ReadOptions& options, Understanding& understood) {
  understood.time.flags = {"--time", "none"};
  if (options.time_zone)
    return Invalid("{} has no effect, since there are no times", Mention("--time-zone"));
  const std::optional<double> stated = evidence.stated_step_seconds;
  if (options.step_seconds && !options.step_is_nominal) {
    if (stated && std::abs(*stated - *options.step_seconds) > 0.02 * *stated) {
      options.warn(Say("the step is {:.6g} s, but the header is for {}", *options.step_seconds,
                       Cure("--dt", fmt::to_string(*stated)).Without({"--rate"})));
    }
    return absl::OkStatus();
  }
  understood.step_seconds = stated;
  understood.step_source = "the header";
  if (stated || options.step_seconds || options.may_lack_times) return absl::OkStatus();
  if (!index) return NoTimes(evidence);
  const std::string& title = evidence.columns[*index].title;
  return Invalid(
      "the input has no time column, and {} only counts the rows; give the step with --dt or {}, "
      "or {} if it is seconds",
      Named(title), Mention("--rate"), Cure("--time", title));
}

}  // namespace

absl::StatusOr<std::vector<size_t>> FindTimeSource(Evidence& evidence, const Sample& sample,
                                                   const ReadOptions& options, Survey& survey) {
  for (const auto* const spoken_for : {&evidence.keys, &evidence.chosen}) {
    for (const size_t column : *spoken_for) evidence.columns[column].may_be_time = false;
  }
  std::optional<FoundTime> found;
  std::optional<size_t> index;
  SplitTime split;
  if (evidence.times.size() > 1) {
    LEADLAG_ASSIGN_OR_RETURN(split, NamedSplit(evidence.columns, evidence.times, options));
  } else if (!evidence.times.empty()) {
    split = WithOtherHalf(evidence.columns, evidence.times[0]);
  } else if (options.time.empty()) {
    found = FindTimeColumn(evidence.columns, options, evidence.is_table);
    if (const std::optional<FoundTime> by_step = FindByStep(evidence);
        by_step && (!found || found->is_guess))
      found = by_step;
    split = FindSplitTime(evidence.columns, found);
    if (found && split.columns.size() == 1 && IsIndex(evidence, *found)) {
      index = found->column;
      split = {};
    }
  }
  std::vector<size_t> about_time = CalendarColumns(evidence.columns);
  about_time.insert(about_time.end(), split.columns.begin(), split.columns.end());
  if (split.columns.empty()) {
    if (index) about_time.push_back(*index);
    LEADLAG_RETURN_IF_ERROR(DoWithoutTimes(evidence, index, options, survey.understood));
    return about_time;
  }
  if (found && found->is_guess && split.columns.size() == 1)
    options.warn(Say("taking the first column as time; give --time if it is not"));
  LEADLAG_RETURN_IF_ERROR(DetectForm(evidence, split, sample, options, survey));
  LEADLAG_RETURN_IF_ERROR(TakeFineStep(evidence.columns[split.columns[0]], options, survey));
  survey.understood.time = DescribeTime(evidence, survey, options);
  return about_time;
}

}  // namespace leadlag::client
