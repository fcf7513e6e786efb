// What the first records show of their fields.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/reading/columns/survey.h"
#include "client/reading/records/syntax.h"

namespace leadlag::client {

// Fields go by their paths.
struct RecordForm {
  // Of the survey's columns.
  std::vector<std::string> paths;
  Survey survey;
  // Those to filter, with their first numbers. Unless the user chose them, a field that is not
  // `settled` is judged by its first number.
  std::map<std::string, std::vector<double>> filtered;
  std::set<std::string> settled;
};

// Sets `record` to the part of the line that the fields' places are in.
absl::Status ParseRecord(FormatKind kind, std::string_view line, std::string_view& record,
                         std::vector<RecordField>& fields);

// Nothing if the sample has no record.
absl::StatusOr<std::optional<RecordForm>> DetectRecordForm(FormatKind kind, const Sample& sample,
                                                           const ReadOptions& options);

}  // namespace leadlag::client
