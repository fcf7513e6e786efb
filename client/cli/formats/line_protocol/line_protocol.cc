// InfluxDB line protocol: measurement[,tag=value...] field=value[,field=value...] [timestamp]
//
// Each numeric field of each measurement and tag set is a series. As a Telegraf plug-in must, this
// keeps each field's type, never writes NaN, and passes on a line that it cannot read.
#include <algorithm>
#include <chrono>
#include <cmath>

#include "base/errors.h"
#include "client/cli/formats/format.h"
#include "client/cli/formats/series_key.h"
#include "client/cli/formats/time/step_check.h"
#include "client/cli/io/text.h"

namespace leadlag::cli {
namespace {

struct Field {
  std::string_view name;
  std::string_view text;
  // Only for a number.
  std::optional<Gap> type;
  double value = 0;
};

struct Point {
  // The measurement and the tags, as written.
  std::string_view head;
  std::vector<Field> fields;
  std::string_view timestamp;
};

// The first of `stops` at or after `at` that has no backslash before it, or the end.
size_t FindUnescaped(std::string_view text, size_t at, std::string_view stops) {
  for (; at < text.size() && stops.find(text[at]) == std::string_view::npos; ++at) {
    if (text[at] == '\\') ++at;
  }
  return std::min(at, text.size());
}

bool ReadValue(Field& field) {
  std::string_view text = field.text;
  if (text.starts_with('"') || IsOneOf(Lower(text), {"t", "f", "true", "false"})) return true;
  field.type = Gap::kFloatField;
  if (text.ends_with('i') || text.ends_with('u')) {
    field.type = text.ends_with('i') ? Gap::kIntegerField : Gap::kUnsignedField;
    text.remove_suffix(1);
    if (!AllDigits(text.substr(text.starts_with('-') && field.type == Gap::kIntegerField ? 1 : 0)))
      return false;
  }
  return ReadSample(text, DecimalMark::kPoint, field.value) && !text.empty();
}

absl::Status Parse(std::string_view line, Point& point) {
  point.fields.clear();
  point.head = line.substr(0, FindUnescaped(line, 0, " "));
  size_t at = std::min(line.find_first_not_of(' ', point.head.size()), line.size());
  for (bool more = true; more; ++at) {
    const size_t equals = FindUnescaped(line, at, "=, ");
    if (equals == at || equals == line.size() || line[equals] != '=') {
      return Unmet("column {}: a field such as value=1 should be here", at + 1);
    }
    size_t end = FindUnescaped(line, equals + 1, ", ");
    if (line.substr(equals + 1).starts_with('"')) end = FindUnescaped(line, equals + 2, "\"") + 1;
    if (end > line.size())
      return Unmet("column {}: a quote is opened and never closed", equals + 2);
    Field field = {line.substr(at, equals - at), line.substr(equals + 1, end - equals - 1)};
    if (!ReadValue(field) || (end < line.size() && line[end] != ',' && line[end] != ' ')) {
      return Unmet("column {}: {} is not a field's value", equals + 2, Quoted(field.text));
    }
    point.fields.push_back(field);
    more = end < line.size() && line[end] == ',';
    at = end;
  }
  point.timestamp = Trim(line.substr(std::min(at, line.size())));
  if (point.timestamp.empty() ||
      AllDigits(point.timestamp.substr(point.timestamp[0] == '-' ? 1 : 0))) {
    return absl::OkStatus();
  }
  return Unmet("column {}: {} is not a timestamp", at + 1, Quoted(point.timestamp));
}

// The order of the tags makes no difference to a series.
std::string SortedHead(std::string_view head) {
  std::vector<std::string_view> parts;
  for (size_t at = 0; at <= head.size(); at += parts.back().size() + 1) {
    parts.push_back(head.substr(at, FindUnescaped(head, at, ",") - at));
  }
  std::sort(parts.begin() + 1, parts.end());
  std::string sorted;
  for (const std::string_view part : parts) sorted.append(part).push_back(',');
  sorted.back() = ' ';
  return sorted;
}

class LineProtocolReader : public Format {
 public:
  explicit LineProtocolReader(const ReadOptions& options)
      : options_(options), step_check_(options), skips_(options) {}

  absl::Status Read(const Line& line, Chunk& chunk) override {
    if (line.fault != nullptr) {
      skips_.Report(*line.fault, "left out");
      return absl::OkStatus();
    }
    const std::string_view text = Trim(line.text);
    if (text.empty() || text.starts_with("```")) return absl::OkStatus();
    if (!text.starts_with('#')) {
      absl::Status status = ReadPoint(text, chunk);
      if (status.ok()) return status;
      skips_.Report(Unmet("line {}, {}", line.number, MessageOf(status)), "passed through");
    }
    chunk.text.append(line.text).push_back('\n');
    return absl::OkStatus();
  }

  absl::Status Finish() override {
    step_check_.Finish();
    return absl::OkStatus();
  }

 private:
  bool IsChosen(std::string_view name) const {
    if (options_.columns.empty()) return true;
    std::string plain(name);
    std::erase(plain, '\\');
    return std::ranges::count(options_.columns, plain) > 0;
  }

  absl::Status ReadPoint(std::string_view text, Chunk& chunk) {
    LEADLAG_RETURN_IF_ERROR(Parse(text, point_));
    // As for InfluxDB, a point with no time is of now.
    const std::optional<int64_t> time_ns =
        point_.timestamp.empty()
            ? std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count()
            : ScaleDecimal(point_.timestamp, options_.time_unit_ns.value_or(1));
    if (!time_ns)
      return Unmet("column {}: the timestamp is out of range",
                   text.size() - point_.timestamp.size() + 1);
    const std::string head = SortedHead(point_.head);
    if (!point_.timestamp.empty()) step_check_.Add(head, time_ns);

    chunk.AddGap(Gap::kLineStart, 0, 0);
    chunk.text += point_.head;
    chunk.AddGap(Gap::kFieldsStart, 0, 0);
    for (const Field& field : point_.fields)
      WriteField(head, field, options_.step_seconds ? std::nullopt : time_ns, chunk);
    const size_t fields_end = chunk.text.size();
    if (!point_.timestamp.empty()) chunk.text.append(" ").append(point_.timestamp);
    chunk.text += '\n';
    chunk.AddGap(Gap::kLineEnd, 0, 0, chunk.text.size() - fields_end);
    return absl::OkStatus();
  }

  void WriteField(const std::string& head, const Field& field, std::optional<int64_t> time_ns,
                  Chunk& chunk) const {
    const bool is_filtered = field.type && IsChosen(field.name);
    if ((!is_filtered || options_.append) && std::isfinite(field.value)) {
      chunk.text.append(",").append(field.name).append("=").append(field.text);
    }
    if (!is_filtered) return;
    const size_t start = chunk.text.size();
    chunk.text.append(",").append(field.name).append(options_.append ? "_filtered=" : "=");
    std::string key = head + std::string(field.name);
    FitKey(key);
    const uint32_t series = chunk.BeginFrame(key, time_ns);
    const Gap gap = options_.append || options_.integers_as_floats ? Gap::kFloatField : *field.type;
    chunk.AddGap(gap, series, chunk.AddSample(series, field.value), chunk.text.size() - start);
  }

  const ReadOptions& options_;
  StepCheck step_check_;
  Skips skips_;
  Point point_;
};

}  // namespace

bool IsLineProtocol(std::string_view line) {
  Point point;
  return Parse(line, point).ok();
}

DetectedFormat MakeLineProtocol(const ReadOptions& options) {
  if (!options.keys.empty() || !options.time.empty() || options.date_order ||
      !options.time_format.empty()) {
    return Invalid(
        "--key, --time, --time-format and --date-order have no effect on line protocol, "
        "whose tags and timestamps say all that");
  }
  return std::make_unique<LineProtocolReader>(options);
}

}  // namespace leadlag::cli
