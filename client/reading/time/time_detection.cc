#include "client/reading/time/time_detection.h"

#include <algorithm>
#include <cmath>

#include "base/errors.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

// From 1990 to 2100, in seconds.
constexpr double kEarliestEpoch = 6.3e8;
constexpr double kLatestEpoch = 4.2e9;
// Three years.
constexpr double kLongestElapsedSeconds = 1e8;

// A few late samples do not count against it, but a constant does.
bool Rises(const std::vector<double>& numbers) {
  size_t rises = 0;
  size_t falls = 0;
  for (size_t i = 1; i < numbers.size(); ++i) {
    rises += numbers[i] > numbers[i - 1] ? 1 : 0;
    falls += numbers[i] < numbers[i - 1] ? 1 : 0;
  }
  return numbers.size() == 1 || rises > 10 * falls;
}

std::optional<int64_t> EpochUnit(double number) {
  for (const int64_t unit_ns : {kSecondNs, int64_t{1'000'000}, int64_t{1000}, int64_t{1}}) {
    const double seconds = number * static_cast<double>(unit_ns) / 1e9;
    if (seconds >= kEarliestEpoch && seconds <= kLatestEpoch) return unit_ns;
  }
  return std::nullopt;
}

absl::StatusOr<int64_t> DetectUnit(const ColumnSample& column, const std::vector<double>& numbers,
                                   const ReadOptions& options) {
  if (const std::optional<int64_t> unit = UnitInName(column.name)) return *unit;
  const double first = numbers.front();
  if (const std::optional<int64_t> unit = EpochUnit(first)) return *unit;
  const auto has_long_fraction = [](const std::string& cell) {
    const size_t mark = cell.find_first_of(".,");
    return mark != std::string::npos && cell.size() - mark > 5;
  };
  // A spreadsheet's dates are days from 1900.
  if (first > 32'000 && first < 73'000) {
    if (Contains(Lower(column.name), "date")) return kDayNs;
    if (std::ranges::any_of(column.cells, has_long_fraction)) {
      return Unmet("the time {} could be seconds or a spreadsheet's days; give {} or {}",
                   Quoted(column.cells.front()), Cure("--time-unit", "s"),
                   Cure("--time-unit", "d"));
    }
  }
  if (std::abs(first) >= kLongestElapsedSeconds) {
    return Unmet("the unit of the time {} is not clear; give {}, {}, {} or {}",
                 Quoted(column.cells.front()), Cure("--time-unit", "s"),
                 Cure("--time-unit", "ms").As("ms"), Cure("--time-unit", "us").As("us"),
                 Cure("--time-unit", "ns").As("ns"));
  }
  const bool steps_are_coarse =
      numbers.size() > 1 && numbers.back() - first > 2.0 * static_cast<double>(numbers.size());
  if (steps_are_coarse && !options.step_seconds &&
      std::ranges::all_of(numbers, [](double t) { return t == std::floor(t); })) {
    options.note(Say("taking the times as seconds; give --time-unit if they are not"));
  }
  return kSecondNs;
}

// Narrows down the order of day and month, one date at a time.
class OrderSearch {
 public:
  explicit OrderSearch(std::string_view first_date) : first_date_(first_date) {
    // With points, the day is first everywhere; a short year comes first only with dashes.
    if (!Contains(first_date, ".")) orders_.push_back(DateOrder::kMonthFirst);
    if (Contains(first_date, "-")) orders_.push_back(DateOrder::kYearFirst);
    const auto readings = Readings(first_date);
    is_plain_ = readings.size() == orders_.size() && first_date.find_first_not_of("0123456789") > 2;
    is_plain_ = is_plain_ || std::ranges::any_of(first_date, absl::ascii_isalpha);
  }

  // Returns whether there is still doubt.
  bool Consider(std::string_view cell) {
    const std::string_view date = SplitDateAndClock(cell).date;
    if (date != last_date_ && !IsSettled()) {
      last_date_ = date;
      const std::vector<DateOrder> readings = Readings(date);
      if (!readings.empty()) orders_ = readings;
      has_second_date_ = has_second_date_ || (!readings.empty() && date != first_date_);
    }
    return !IsSettled();
  }

  bool IsSettled() const { return is_plain_ || orders_.size() == 1; }
  bool has_second_date() const { return has_second_date_; }
  DateOrder order() const { return orders_.front(); }

 private:
  std::vector<DateOrder> Readings(std::string_view date) const {
    std::vector<DateOrder> readings = orders_;
    std::erase_if(readings, [&](DateOrder order) { return !ParseDate(date, order); });
    return readings;
  }

  std::string first_date_;
  std::string last_date_;
  std::vector<DateOrder> orders_ = {DateOrder::kDayFirst};
  bool is_plain_ = false;
  bool has_second_date_ = false;
};

absl::StatusOr<DateOrder> DetectOrder(const ColumnSample& column, const ReadOptions& options,
                                      const Sample& sample,
                                      const std::function<std::string(std::string_view)>& cell_of) {
  const auto first = std::ranges::find_if(column.cells, IsCalendarTime);
  const std::string_view date = first == column.cells.end() ? "" : SplitDateAndClock(*first).date;
  if (date.empty()) return DateOrder::kDayFirst;
  OrderSearch search(date);
  for (const std::string& cell : column.cells) search.Consider(cell);
  if (search.IsSettled() || options.step_seconds) return search.order();
  const bool has_seen_all = sample.is_whole || sample.scan([&](std::string_view line) {
    return search.Consider(cell_of(line));
  });
  // Within a single day the order makes no difference.
  if (search.IsSettled() || (has_seen_all && !search.has_second_date() && !options.continues))
    return search.order();
  return Unmet("in the date {}, either the day or the month could be first; give {} or {}",
               Quoted(date), Cure("--date-order", "dmy"), Cure("--date-order", "mdy").As("mdy"));
}

}  // namespace

std::optional<int64_t> UnitInName(std::string_view name) {
  for (const std::string& word : NameWords(name)) {
    if (const std::optional<int64_t> unit = UnitNs(word)) return unit;
  }
  return std::nullopt;
}

bool IsClockWord(const std::string& word) {
  return IsOneOf(word, {"time", "timestamp", "datetime", "ts", "epoch", "unixtime"});
}

bool IsTimeName(std::string_view name) {
  const auto names_time = [](const std::string& word) {
    return IsClockWord(word) ||
           IsOneOf(word, {"date", "elapsed", "uptime", "zeit", "datum", "temps", "tiempo",
                          "seconds", "secs", "millis", "micros"});
  };
  const auto qualifies = [](const std::string& word) {
    return UnitNs(word) || IsOneOf(word, {"stamp", "unix", "utc", "gmt", "local", "sample", "log",
                                          "rel", "relative", "abs", "in", "of", "and", "since",
                                          "start", "event", "device"});
  };
  // Not "response_time" or "cpu_seconds", which are measurements.
  const std::vector<std::string> words = NameWords(name);
  return std::ranges::any_of(words, names_time) &&
         std::ranges::all_of(
             words, [&](const std::string& word) { return names_time(word) || qualifies(word); });
}

bool IsCalendar(const ColumnSample& column) {
  const size_t count = std::min<size_t>(column.cells.size(), 9);
  const auto first = column.cells.begin();
  return 2 * static_cast<size_t>(
                 std::count_if(first, first + static_cast<ptrdiff_t>(count), IsCalendarTime)) >
         count;
}

bool IsCompactStamp(const ColumnSample& column) {
  if (column.cells.empty() || UnitInName(column.name).value_or(kDayNs) <= kSecondNs) return false;
  const std::string first = AsDigits(column.cells[0]);
  const size_t digits = first.size();
  if (digits < 8 || digits > 14 || digits % 2 != 0 || !AllDigits(first)) return false;
  // Seconds since 1970 have ten digits too, and start with 18 from 2027.
  const std::string_view earliest = digits == 10 ? "19" : "18";
  TimeReader reader({});
  const size_t stamps = std::ranges::count_if(column.cells, [&](const std::string& written) {
    const std::string cell = AsDigits(written);
    return cell.size() == digits && cell >= earliest && cell < "21" && AllDigits(cell) &&
           reader.Read(cell);
  });
  const std::string name = Lower(column.name);
  // A count of seconds, or a reading, could pass for a stamp once or twice.
  const bool is_likely = digits > 10 || Contains(name, "dat") || Contains(name, "yymm") ||
                         (stamps > 2 && column.cells.front() != column.cells.back());
  return is_likely && 10 * stamps > 9 * column.cells.size();
}

bool StepsBy(const std::vector<double>& numbers, double step) {
  const auto intervals = static_cast<double>(numbers.size()) - 1;
  return intervals >= 2 &&
         std::abs((numbers.back() - numbers.front()) / intervals - step) < 0.02 * step;
}

std::optional<FoundTime> FindTimeColumn(const std::vector<ColumnSample>& columns,
                                        const ReadOptions& options, bool may_guess) {
  std::optional<size_t> best;
  int best_rank = 0;
  size_t numeric_columns = 0;
  for (const ColumnSample& column : columns) numeric_columns += NumbersOf(column).empty() ? 0 : 1;
  for (size_t i = 0; i < columns.size(); ++i) {
    if (!columns[i].may_be_time) continue;
    const std::vector<double> numbers = NumbersOf(columns[i]);
    const std::vector<std::string> words = NameWords(columns[i].name);
    const bool rises = numeric_columns > 1 && Rises(numbers);
    const bool falls = numeric_columns > 1 && Rises({numbers.rbegin(), numbers.rend()});
    const bool is_stamp = numeric_columns > 1 && IsCompactStamp(columns[i]);
    int rank = 0;
    if (IsTimeName(columns[i].name) && !columns[i].cells.empty()) {
      rank = IsCalendar(columns[i]) || is_stamp || Rises(numbers) ? 6 : 4;
    } else if (IsCalendar(columns[i])) {
      rank = 5;
    } else if (rises &&
               (EpochUnit(numbers.front()) || (i == 0 && !words.empty() && words[0] == "t"))) {
      rank = 3;
    } else if ((is_stamp && numbers.front() != numbers.back()) ||
               (falls && i == 0 && (EpochUnit(numbers.front()) || columns[i].name == "t"))) {
      rank = 2;
    } else if (rises && may_guess && i == 0 &&
               (!options.step_seconds || StepsBy(numbers, *options.step_seconds))) {
      rank = 1;
    }
    if (rank > best_rank) best = i;
    best_rank = std::max(best_rank, rank);
  }
  return best ? std::optional(FoundTime{*best, best_rank == 1}) : std::nullopt;
}

absl::StatusOr<TimeForm> DetectTimeForm(
    const ColumnSample& column, const ReadOptions& options, const Sample& sample,
    const std::function<std::string(std::string_view)>& cell_of) {
  TimeForm form = {.mark = column.mark, .format = options.time_format};
  if (!form.format.empty()) {
    form.has_no_dates = IsTimeOfDayFormat(form.format);
    return form;
  }
  const std::vector<double> numbers = NumbersOf(column);
  if (numbers.empty() || (!options.time_unit_ns && IsCompactStamp(column))) {
    if (options.time_unit_ns)
      return Invalid("{} has no effect, since the times are not numbers", Mention("--time-unit"));
    LEADLAG_ASSIGN_OR_RETURN(form.order, options.date_order
                                             ? *options.date_order
                                             : DetectOrder(column, options, sample, cell_of));
    form.is_compact = !numbers.empty();
    form.has_no_dates = !column.cells.empty() && SplitDateAndClock(column.cells[0]).date.empty();
    return form;
  }
  if (options.date_order)
    return Invalid("{} has no effect, since the times are numbers", Mention("--date-order"));
  const absl::StatusOr<int64_t> unit =
      options.time_unit_ns ? *options.time_unit_ns : DetectUnit(column, numbers, options);
  if (!unit.ok() && !options.step_seconds) return unit.status();
  form.unit_ns = unit.value_or(kSecondNs);
  return form;
}

}  // namespace leadlag::client
