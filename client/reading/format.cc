#include "client/reading/format.h"

#include <bit>

#include "base/errors.h"
#include "client/reading/io/text.h"
#include "client/reading/line_protocol/point.h"
#include "client/reading/records/syntax.h"

namespace leadlag::client {
namespace {

// Judged from the last lines, since a device may greet first.
bool HasPairs(const Sample& sample) {
  constexpr size_t kLinesToJudge = 10;
  size_t lines = 0;
  size_t pairs = 0;
  for (auto line = sample.lines.rbegin(); line != sample.lines.rend() && lines < kLinesToJudge;
       ++line) {
    const std::string_view text = Trim(line->text);
    if (!HasDigit(text) || IsComment(text)) continue;
    const bool is_pairs = IsPairs(text);
    // Settings above a table are pairs too, but its rows come after them.
    if (!is_pairs && lines == 0 && !absl::ascii_isalpha(text[0])) return false;
    pairs += is_pairs ? 1 : 0;
    ++lines;
  }
  return 2 * pairs > lines;
}

FormatKind KindOf(const Sample& sample) {
  constexpr size_t kLinesToJudge = 20;
  size_t lines = 0;
  size_t json = 0;
  size_t points = 0;
  std::string open_point;
  Point point;
  for (const SampleLine& line : sample.lines) {
    const std::string_view text = Trim(line.text);
    if (point.ends_in_string) {
      if (Contains(text, "\"")) ParsePoint(open_point.append(text), point).IgnoreError();
      continue;
    }
    if (text.empty() || IsComment(text)) continue;
    if (text.starts_with('{') || text.starts_with("[{") || text == "[" || TopicLength(text) > 0)
      ++json;
    open_point = text;
    const bool is_point = ParsePoint(open_point, point).ok() || point.ends_in_string;
    // "temp=1 light=2" would be a field of a measurement called "temp=1".
    if (is_point && !Contains(point.head.substr(0, point.head.find(',')), "=")) ++points;
    if (++lines == kLinesToJudge) break;
  }
  if (json > 0 && (2 * json >= lines || Trim(sample.lines[0].text) == "["))
    return FormatKind::kJsonLines;
  if (points > 0 && 2 * points >= lines) return FormatKind::kLineProtocol;
  return HasPairs(sample) ? FormatKind::kPairs : FormatKind::kTable;
}

absl::Status CheckOptionsApply(FormatKind kind, const ReadOptions& options) {
  if (kind != FormatKind::kTable && (options.separator || options.mark != DecimalMark::kUnknown)) {
    return Invalid("{} and --decimal have no effect, since the input is not a table",
                   Mention("--separator"));
  }
  if (kind != FormatKind::kTable && (options.header_line || options.guards_formulas))
    return Invalid("{} and --spreadsheet have no effect, since the input is not a table",
                   Mention("--header"));
  if (kind != FormatKind::kLineProtocol && options.integers_as_floats) {
    return Invalid("{} has no effect, since the input is not line protocol",
                   Mention("--integers-as-floats"));
  }
  return absl::OkStatus();
}

}  // namespace

DetectedFormat DetectFormat(const Sample& sample, const ReadOptions& options) {
  const FormatKind kind = options.format ? *options.format : KindOf(sample);
  DetectedFormat format = nullptr;
  if (kind == FormatKind::kTable) format = DetectTable(sample, options);
  if (kind == FormatKind::kJsonLines || kind == FormatKind::kPairs)
    format = DetectRecords(kind, sample, options);
  if (kind == FormatKind::kLineProtocol) format = MakeLineProtocol(sample, options);
  if (format.ok() && *format != nullptr) LEADLAG_RETURN_IF_ERROR(CheckOptionsApply(kind, options));
  return format;
}

absl::Status Skips::Tolerate(const absl::Status& fault) {
  if (!options_.skip_bad_cells)
    return Unmet("{}; correct it, or give {}", fault, Cure("--skip-bad"));
  Report(fault, "skipped");
  return absl::OkStatus();
}

absl::Status Skips::TolerateInColumn(const absl::Status& fault, const std::string& title) {
  if (options_.skip_bad_cells) return Tolerate(fault);
  return Unmet("{}; correct it, or pass the column through with {}", fault,
               AddingTo("--exclude", options_.excluded, title));
}

absl::Status Skips::TolerateTime(const absl::Status& fault, bool are_others_readable) {
  if (are_others_readable || options_.skip_bad_cells) return Tolerate(fault);
  return Unmet("{}; say how it is written with --time-format, or give a step with --dt or --rate",
               fault);
}

void Skips::Report(const absl::Status& fault, std::string_view action) {
  constexpr size_t kAlwaysTold = 10;
  if (++count_ <= kAlwaysTold) {
    options_.warn(Say("{}; {}", fault, action));
  } else if (std::has_single_bit(count_)) {
    options_.warn(Say("{}; {}, {} so far", fault, action, count_));
  }
}

}  // namespace leadlag::client
