// What the user has said about the input, and the first lines from which its form is worked out.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/cli/formats/time/timestamp.h"

namespace leadlag::cli {

enum class FormatKind : uint8_t { kTable, kJsonLines, kLineProtocol };

struct ReadOptions {
  std::optional<FormatKind> format;
  // With a fixed step, times are only compared with it.
  std::optional<double> step_seconds;
  // The step means nothing, and is not compared.
  bool step_is_nominal = false;
  // Columns go by name or by number from 1. A `time` of "none" means that there is none.
  std::string time;
  std::vector<std::string> keys;
  std::vector<std::string> columns;
  bool append = false;
  bool skip_bad_cells = false;
  bool refuses_missing = false;
  bool integers_as_floats = false;
  // A space stands for any run of blanks.
  std::optional<char> separator;
  DecimalMark mark = DecimalMark::kUnknown;
  std::optional<int64_t> time_unit_ns;
  std::optional<DateOrder> date_order;
  std::string time_format;
  // Times will be compared with those of another run.
  bool continues = false;
  // For what the user should know, though the work goes on.
  std::function<void(const std::string&)> note = [](const std::string&) {};
};

struct SampleLine {
  std::string text;
  size_t number = 0;
};

using LineVisitor = std::function<bool(std::string_view)>;

struct Sample {
  std::vector<SampleLine> lines;
  // There is no more input.
  bool is_whole = false;
  // Visits all the input's lines until the visitor returns false. False if that cannot be done.
  std::function<bool(const LineVisitor&)> scan = [](const LineVisitor&) { return false; };
};

}  // namespace leadlag::cli
