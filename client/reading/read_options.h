// What the user has said about the input, and the first lines from which its form is worked out.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/strings/str_join.h"
#include "absl/time/time.h"
#include "base/complaints.h"
#include "client/reading/io/line_splitter.h"
#include "client/reading/time/timestamp.h"

namespace leadlag::client {

enum class FormatKind : uint8_t { kTable, kJsonLines, kLineProtocol, kPairs };

struct ReadOptions {
  std::optional<FormatKind> format;
  // With a fixed step, times are only compared with it.
  std::optional<double> step_seconds;
  // The step means nothing, and is not compared.
  bool step_is_nominal = false;
  // Columns go by name or by number from 1. A `time` or a key of "none" means that there is none.
  std::string time;
  std::vector<std::string> keys;
  std::vector<std::string> columns;
  std::vector<std::string> excluded;
  // The line that has a table's names, or 0 for none.
  std::optional<size_t> header_line;
  std::optional<bool> newest_first;
  // Cells that stand for a missing sample, and whether the usual sentinels do too.
  std::vector<std::string> missing;
  bool guesses_missing = true;
  bool guards_formulas = false;
  bool append = false;
  // The output is on a grid, so chunks mark their rows and the times in them.
  bool marks_rows = false;
  bool skip_bad_cells = false;
  bool refuses_missing = false;
  bool integers_as_floats = false;
  // A space stands for any run of blanks.
  std::optional<char> separator;
  DecimalMark mark = DecimalMark::kUnknown;
  std::optional<int64_t> time_unit_ns;
  std::optional<DateOrder> date_order;
  std::string time_format;
  std::optional<absl::TimeZone> time_zone;
  // Nothing will be filtered, so an input with neither times nor a step will do.
  bool may_lack_times = false;
  // Times will be compared with those of another run.
  bool continues = false;
  // A note says what was done. A warning says that the output may not be what was meant.
  std::function<void(const Complaint&)> note = [](const Complaint&) {};
  std::function<void(const Complaint&)> warn = [](const Complaint&) {};
};

// A cure that adds an entry to a flag's list, and keeps those that it has.
inline Cure AddingTo(const char* flag, std::vector<std::string> list, const std::string& entry) {
  list.push_back(entry);
  return Cure(flag, absl::StrJoin(list, ","));
}

// A Line that owns its text.
struct SampleLine {
  explicit SampleLine(const Line& line)
      : text(line.text),
        number(line.number),
        unmended(line.unmended),
        break_before(line.break_before) {}
  Line View(const absl::Status* fault = nullptr) const {
    return {text, number, fault, unmended, break_before};
  }

  std::string text;
  size_t number;
  std::string unmended;
  std::string_view break_before;
};

using LineVisitor = std::function<bool(std::string_view)>;

struct Sample {
  std::vector<SampleLine> lines;
  // There is no more input.
  bool is_whole = false;
  // Visits all the input's lines until the visitor returns false. False if that cannot be done.
  std::function<bool(const LineVisitor&)> scan = [](const LineVisitor&) { return false; };
  // It is as much as a pipe had, before it went quiet.
  bool is_live = false;
};

}  // namespace leadlag::client
