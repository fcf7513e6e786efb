// Each numeric field of each measurement and tag set is a series. As a Telegraf plug-in must, this
// keeps each field's type, never writes NaN, and passes on a line that it cannot read.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "base/errors.h"
#include "client/reading/columns/keys.h"
#include "client/reading/columns/labels.h"
#include "client/reading/columns/sentinels.h"
#include "client/reading/format.h"
#include "client/reading/io/text.h"
#include "client/reading/line_protocol/point.h"
#include "client/reading/time/step_check.h"

namespace leadlag::client {
namespace {

// InfluxDB's limit on a string.
constexpr size_t kLongestOpenString = 64 << 10;

class LineProtocolReader : public Format {
 public:
  LineProtocolReader(Understanding understood, const ReadOptions& options)
      : understood_(std::move(understood)),
        options_(options),
        step_check_(options, understood_.is_newest_first),
        skips_(options) {}

  absl::Status Read(const Line& line, Chunk& chunk) override {
    if (line.fault != nullptr && line.unmended.empty()) {
      skips_.Report(*line.fault, "left out");
      return absl::OkStatus();
    }
    if (open_lines_.empty()) {
      ReadFirstLine(line, chunk, /*may_go_on=*/true);
      return absl::OkStatus();
    }
    open_lines_.emplace_back(line);
    open_point_.append(line.break_before).append(BytesOf(line));
    if (Contains(BytesOf(line), "\"")) {
      if (ReadPoint(Trim(open_point_), chunk).ok()) open_lines_.clear();
      if (!point_.ends_in_string) GiveUpString(chunk);
    }
    if (open_point_.size() > longest_open_point_) GiveUpString(chunk);
    return absl::OkStatus();
  }

  absl::Status Finish(Chunk& chunk) override {
    GiveUpString(chunk);
    step_check_.Finish();
    return absl::OkStatus();
  }

  const Understanding& understood() const override { return understood_; }
  TimeForm time_form() const override {
    return {.unit_ns = options_.time_unit_ns.value_or(1), .is_whole = true};
  }
  bool HasExplainedLateRows() const override { return step_check_.has_warned(); }

 private:
  // To a database, other bytes are another series, so a plug-in must give back those that it got.
  std::string_view BytesOf(const Line& line) const {
    const bool keeps_bytes = options_.format == FormatKind::kLineProtocol || line.text.empty();
    return keeps_bytes && !line.unmended.empty() ? line.unmended : line.text;
  }

  void ReadFirstLine(const Line& line, Chunk& chunk, bool may_go_on) {
    const std::string_view text = Trim(BytesOf(line));
    if (text.empty() || text.starts_with("```")) return;
    if (!text.starts_with('#')) {
      const absl::Status status = ReadPoint(text, chunk);
      if (status.ok()) return;
      if (point_.ends_in_string && may_go_on) {
        open_lines_.emplace_back(line);
        open_point_ = BytesOf(line);
        longest_open_point_ = open_point_.size() + kLongestOpenString;
        return;
      }
      skips_.Report(Unmet("line {}, {}", line.number, status), "passed through");
    }
    chunk.text.append(BytesOf(line)).push_back('\n');
    if (options_.marks_rows) chunk.EndRow();
  }

  // The quote was a mistake, so each line after it may be a point.
  void GiveUpString(Chunk& chunk) {
    for (const SampleLine& line : std::exchange(open_lines_, {}))
      ReadFirstLine(line.View(), chunk, /*may_go_on=*/false);
  }

  // Null if the field passes through.
  Sentinels* SentinelsOf(const PointField& field) {
    constexpr size_t kMostNames = 100'000;
    if (!field.type) return nullptr;
    std::string id = fmt::format("{} {}", point_.head.substr(0, point_.head.find(',')), field.name);
    if (measures_.size() >= kMostNames) measures_.clear();
    const auto [entry, is_new] = measures_.try_emplace(std::move(id));
    if (is_new && IsChosen(field))
      entry->second.emplace(UnescapedName(field.name), std::vector<double>(), options_);
    return entry->second ? &*entry->second : nullptr;
  }

  bool IsChosen(const PointField& field) {
    const std::string name = UnescapedName(field.name);
    if (Has(options_.excluded, name)) return false;
    if (!options_.columns.empty()) return Has(options_.columns, name);
    if (!IsLabel({.name = name, .cells = {FormatNumber(field.value)}, .is_numeric = true}))
      return true;
    constexpr size_t kMostTold = 10;
    if (++labels_ <= kMostTold) {
      options_.note(
          Say("passing {} through as a label; name it in --columns to filter it", Quoted(name)));
    }
    return false;
  }

  absl::Status ReadPoint(std::string_view text, Chunk& chunk) {
    LEADLAG_RETURN_IF_ERROR(ParsePoint(text, point_));
    // As for InfluxDB, a point with no time is of now.
    const std::optional<int64_t> time_ns =
        point_.timestamp.empty()
            ? std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count()
            : ScaleDecimal(point_.timestamp, options_.time_unit_ns.value_or(1));
    if (!time_ns)
      return Unmet("column {}: the timestamp is out of range",
                   text.size() - point_.timestamp.size() + 1);
    const std::string head = SortedHead(point_.head);
    if (!point_.timestamp.empty() && step_check_.WantsTimes())
      step_check_.Add(head + std::string(point_.fields[0].name), time_ns);

    chunk.AddGap(Gap::kLineStart, 0, 0);
    chunk.text += point_.head;
    chunk.AddGap(Gap::kFieldsStart, 0, 0);
    for (const PointField& field : point_.fields)
      WriteField(head, field, options_.step_seconds ? std::nullopt : time_ns, chunk);
    chunk.AddGap(Gap::kFieldsEnd, 0, 0);
    const bool is_on_grid =
        options_.marks_rows && std::ranges::any_of(point_.fields, [&](auto& field) {
          return SentinelsOf(field) != nullptr;
        });
    if (is_on_grid || !point_.timestamp.empty()) chunk.text += ' ';
    if (is_on_grid) {
      chunk.AddTime(Gap::kTimeText, 0, point_.timestamp);
    } else {
      chunk.text += point_.timestamp;
    }
    chunk.text += '\n';
    chunk.AddGap(Gap::kLineEnd, 0, 0);
    if (options_.marks_rows) chunk.EndRow();
    return absl::OkStatus();
  }

  void WriteField(const std::string& head, const PointField& field, std::optional<int64_t> time_ns,
                  Chunk& chunk) {
    Sentinels* const sentinels = SentinelsOf(field);
    const bool is_filtered = sentinels != nullptr;
    if ((!is_filtered || options_.append) && std::isfinite(field.value)) {
      chunk.text.append(",").append(field.name).append("=").append(field.text);
    }
    if (!is_filtered) return;
    const size_t start = chunk.text.size();
    chunk.text.append(",").append(field.name).append(options_.append ? "_filtered=" : "=");
    std::string key = head + std::string(field.name);
    if (!IsAscii(key) && !IsUtf8(key)) key = MendLine(key).value_or(key);
    FitKey(key);
    const bool is_listed =
        !options_.missing.empty() && IsListedAsMissing(FormatNumber(field.value), options_);
    const double value = is_listed ? NAN : sentinels->Screen(field.value);
    const uint32_t series = chunk.BeginFrame(key, time_ns);
    const Gap gap = options_.append || options_.integers_as_floats ? Gap::kFloatField : *field.type;
    chunk.AddGap(gap, series, chunk.AddSample(series, value), chunk.text.size() - start);
  }

  Understanding understood_;
  const ReadOptions& options_;
  StepCheck step_check_;
  Skips skips_;
  Point point_;
  // By measurement and field.
  absl::flat_hash_map<std::string, std::optional<Sentinels>> measures_;
  size_t labels_ = 0;
  // Of a point whose string has yet to end.
  std::vector<SampleLine> open_lines_;
  std::string open_point_;
  size_t longest_open_point_ = 0;
};

// Within each series.
bool IsNewestFirst(const Sample& sample) {
  SampledRows rows;
  std::vector<std::string> keys;
  Point point;
  for (const SampleLine& line : sample.lines) {
    if (!ParsePoint(Trim(line.text), point).ok()) continue;
    rows.times_ns.push_back(ScaleDecimal(point.timestamp, 1));
    keys.push_back(SortedHead(point.head) + std::string(point.fields[0].name));
  }
  return MostlyFall(StepsWithin(rows, keys));
}

}  // namespace

DetectedFormat MakeLineProtocol(const Sample& sample, const ReadOptions& options) {
  if (!options.keys.empty() || !options.time.empty() || options.date_order ||
      !options.time_format.empty() || options.time_zone) {
    return Invalid(
        "{}, --time, --time-format, --time-zone and --date-order have no effect on line "
        "protocol, whose tags and timestamps say all that",
        Mention("--key"));
  }
  const std::string unit(UnitName(options.time_unit_ns.value_or(1)));
  return std::make_unique<LineProtocolReader>(
      Understanding{.form = {{"format", "line protocol", {"--format", "influx"}}},
                    .time = {"time", "timestamps in " + unit, {"--time-unit", unit}},
                    .is_newest_first = options.newest_first.value_or(IsNewestFirst(sample)),
                    .needs_no_columns = true},
      options);
}

}  // namespace leadlag::client
