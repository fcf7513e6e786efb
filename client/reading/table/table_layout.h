// Finds a table's separator, header and first row of data among its first lines.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/reading/table/table_rows.h"

namespace leadlag::client {

enum class Content : uint8_t { kEmpty, kNumber, kTime, kText, kSetting };

Content ContentOf(std::string_view cell);

struct TableLayout {
  char separator = ',';
  size_t width = 0;
  // Each has `width` entries, or none.
  std::vector<std::string> header;
  std::vector<std::string> units;
  // 0 if there is no header.
  size_t header_line = 0;
  // Those of the sample, each with at least `width` cells. Empty if none has a number or a time.
  std::vector<Row> rows;
  // What each column mostly holds.
  std::vector<Content> contents;
  // Lines above the data that are neither the header, nor comments, nor blank.
  size_t skipped_lines = 0;
};

absl::StatusOr<TableLayout> FindLayout(const Sample& sample, const ReadOptions& options);

// The line that --header names, without any mark of a comment.
absl::Status TakeHeader(const Sample& sample, size_t line, std::vector<Row> above,
                        TableLayout& layout);

// FindLayout's last step: sets the header, the units and the skipped lines from the rows above the
// data.
void FindHeader(const Sample& sample, std::vector<Row> above, TableLayout& layout);

}  // namespace leadlag::client
