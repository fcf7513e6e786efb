#include "client/reading/opening.h"

#include <utility>

#include "base/errors.h"
#include "client/reading/io/signals.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

constexpr size_t kFewestLines = 4;
// How much further the first row of data is looked for.
constexpr size_t kMostGrowth = 16;
// A pipe that is quiet for this long is live, not just slow.
constexpr int kPatienceMs = 50;
// Lines that make no sense as data may be a preamble, whose rest is not long in coming.
constexpr int kPreamblePatienceMs = 1000;
constexpr size_t kLongestPreamble = 100;

// The output for a sample that is so far only a header, if that is what it looks like.
std::string HeaderAlone(Sample sample, const ReadOptions& options) {
  if (sample.lines.size() != 1 || options.append || options.header_line) return "";
  const std::string& text = sample.lines[0].text;
  if (text.find_first_of(",;\t") == std::string::npos && Contains(Trim(text), " ")) return "";
  sample.is_whole = true;
  const DetectedFormat format = DetectFormat(sample, options);
  Chunk chunk;
  if (format.ok()) (*format)->Read({text, 1}, chunk).IgnoreError();
  return chunk.text;
}

}  // namespace

absl::StatusOr<Opening> ReadOpening(Input& input, const ReadOptions& options, Output* output) {
  Opening opening;
  Sample& sample = opening.sample;
  sample.scan = [&input](const LineVisitor& visit) { return input.Scan(visit); };
  size_t bytes = 0;
  size_t growth = 1;
  while (options.format != FormatKind::kLineProtocol) {
    const std::optional<Line> line = input.lines().Next();
    bool is_full = false;
    if (line && line->fault != nullptr) {
      opening.fault = *line->fault;
      opening.faulty_line.emplace(*line);
    } else if (line) {
      sample.lines.emplace_back(*line);
      bytes += line->text.size();
      is_full = sample.lines.size() >= growth * kUsualSampleLines ||
                (bytes >= growth * kUsualSampleBytes && sample.lines.size() >= kFewestLines);
      if (!is_full) continue;
    } else if (input.lines().ended() || StopSignal() != 0) {
      sample.is_whole = true;
    } else if (input.IsReady(kPatienceMs)) {
      LEADLAG_RETURN_IF_ERROR(input.Fill());
      continue;
    }

    sample.is_live = !line && !sample.is_whole;
    DetectedFormat format = DetectFormat(sample, options);
    if (!format.ok() && sample.is_live) {
      if (sample.lines.size() > kLongestPreamble || !input.IsReady(kPreamblePatienceMs)) {
        return Error(format.status().code(),
                     "{}. That is from the {} lines that the pipe has had; if they are not yet "
                     "data, --skip leaves them out",
                     format.status(), sample.lines.size());
      }
      LEADLAG_RETURN_IF_ERROR(input.Fill());
      continue;
    }
    LEADLAG_ASSIGN_OR_RETURN(opening.format, std::move(format));
    if (opening.format != nullptr) return opening;
    LEADLAG_RETURN_IF_ERROR(opening.fault);
    if (is_full) {
      growth *= 4;
      if (growth > kMostGrowth)
        return Unmet("the first {} lines have no numbers to filter", sample.lines.size());
      continue;
    }
    if (output != nullptr && opening.already_written.empty()) {
      opening.already_written = HeaderAlone(sample, options);
      LEADLAG_RETURN_IF_ERROR(output->Write(opening.already_written));
    }
    LEADLAG_RETURN_IF_ERROR(input.Fill());
  }
  LEADLAG_ASSIGN_OR_RETURN(opening.format, DetectFormat(sample, options));
  return opening;
}

}  // namespace leadlag::client
