// Decides what each column of a table, or each field of some records, is for.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/reading/columns/keys.h"
#include "client/reading/time/time_detection.h"
#include "client/reading/understanding.h"

namespace leadlag::client {

// What a format knows before its columns are surveyed. Columns go by their index.
struct Evidence {
  std::vector<ColumnSample> columns;
  size_t row_count = 0;
  bool is_table = true;
  // As the flags name them.
  std::vector<size_t> times;
  std::vector<size_t> keys;
  std::vector<size_t> chosen;
  std::vector<size_t> excluded;
  // In a header.
  std::optional<double> stated_step_seconds;
  // The cells of some columns in any line of the input, for looking beyond the sample.
  std::function<std::vector<std::string>(std::string_view, const std::vector<size_t>&)> cells_in;
};

struct Survey {
  // Several if the time is split over columns.
  std::vector<size_t> times;
  TimeForm time;
  // Most of those in the sample, so that one that is not is a fault in its row.
  bool has_readable_times = false;
  KeyGuess series;
  bool keys_are_guessed = false;
  std::vector<size_t> filtered;
  Understanding understood;
};

// The columns that --time and --key name. A column's own name may have a comma, or be "none".
std::vector<std::string> TimeNames(const ReadOptions& options, bool is_a_name);
std::vector<std::string> KeyNames(const ReadOptions& options, bool is_none_a_name);

absl::StatusOr<Survey> SurveyColumns(Evidence& evidence, const Sample& sample,
                                     const ReadOptions& options);

}  // namespace leadlag::client
