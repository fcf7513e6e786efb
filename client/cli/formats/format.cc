#include "client/cli/formats/format.h"

#include <bit>

#include "base/errors.h"
#include "client/cli/io/text.h"

namespace leadlag::cli {
namespace {

FormatKind KindOf(const Sample& sample) {
  constexpr size_t kLinesToJudge = 20;
  size_t lines = 0;
  size_t json = 0;
  size_t line_protocol = 0;
  for (const SampleLine& line : sample.lines) {
    const std::string_view text = Trim(line.text);
    if (text.empty() || IsComment(text)) continue;
    if (text.starts_with('{') || text.starts_with("[{") || text == "[") ++json;
    if (IsLineProtocol(text)) ++line_protocol;
    if (++lines == kLinesToJudge) break;
  }
  if (json > 0 && (2 * json >= lines || Trim(sample.lines[0].text) == "["))
    return FormatKind::kJsonLines;
  return line_protocol > 0 && 2 * line_protocol >= lines ? FormatKind::kLineProtocol
                                                         : FormatKind::kTable;
}

absl::Status CheckOptionsApply(FormatKind kind, const ReadOptions& options) {
  if (kind != FormatKind::kTable && (options.separator || options.mark != DecimalMark::kUnknown)) {
    return Invalid("--separator and --decimal have no effect, since the input is not a table");
  }
  if (kind != FormatKind::kLineProtocol && options.integers_as_floats) {
    return Invalid("--integers-as-floats has no effect, since the input is not line protocol");
  }
  return absl::OkStatus();
}

}  // namespace

DetectedFormat DetectFormat(const Sample& sample, const ReadOptions& options) {
  const FormatKind kind = options.format ? *options.format : KindOf(sample);
  DetectedFormat format = nullptr;
  if (kind == FormatKind::kTable) format = DetectTable(sample, options);
  if (kind == FormatKind::kJsonLines) format = DetectJsonLines(sample, options);
  if (kind == FormatKind::kLineProtocol) format = MakeLineProtocol(options);
  if (format.ok() && *format != nullptr) LEADLAG_RETURN_IF_ERROR(CheckOptionsApply(kind, options));
  return format;
}

absl::Status Skips::Tolerate(const absl::Status& fault) {
  if (!options_.skip_bad_cells)
    return Unmet("{}; correct it, or give --skip-bad", MessageOf(fault));
  Report(fault, "skipped");
  return absl::OkStatus();
}

void Skips::Report(const absl::Status& fault, std::string_view action) {
  constexpr size_t kAlwaysTold = 10;
  if (++count_ <= kAlwaysTold) {
    options_.note(fmt::format("{}; {}", MessageOf(fault), action));
  } else if (std::has_single_bit(count_)) {
    options_.note(fmt::format("{}; {}, {} so far", MessageOf(fault), action, count_));
  }
}

}  // namespace leadlag::cli
