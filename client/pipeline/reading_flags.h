// The flags that say how an input is to be read.
#pragma once

#include <memory>

#include "client/options/values.h"
#include "client/reading/io/input.h"
#include "client/reading/read_options.h"

namespace leadlag::client {

absl::StatusOr<int64_t> ParseTimeUnit(const AnyFlag& flag);
absl::StatusOr<absl::TimeZone> ParseTimeZone(const AnyFlag& flag);
absl::StatusOr<char> ParseSeparator(const AnyFlag& flag);

// What its columns or fields are for.
struct FieldFlags : FlagGroup {
  using FlagGroup::FlagGroup;

  Flag<Words> columns{this, "columns", "A,B", "Filter only these", &ParseWords};
  Flag<Words> exclude{this, "exclude", "A,B", "Pass these columns through unfiltered", &ParseWords};
  Flag<Words> key{this, "key", "A,B", "Rows with the same values here are one series; or none",
                  &ParseWords};
  Flag<Words> missing{this, "missing", "LIST",
                      "Cells that stand for no sample; with none, -9999 and the like are samples",
                      &ParseWords};
  TextFlag time{this, "time", "A[,B]", "The time column, or its parts from the year down, or none"};
  Flag<int64_t> time_unit{this, "time-unit", "UNIT", "ns, us, ms, s, min, h or d", &ParseTimeUnit};
  Flag<DateOrder> date_order{this, "date-order", "ORDER", "dmy, mdy or ymd",
                             OneOf<DateOrder>({"dmy", "mdy", "ymd"}, 0)};
  TextFlag time_format{this, "time-format", "FORMAT", "As for strptime, such as '%Y%j %H%M'"};
  Flag<absl::TimeZone> time_zone{this, "time-zone", "ZONE",
                                 "The zone of times that give none, such as Europe/Berlin (UTC)",
                                 &ParseTimeZone};
};

struct ReadingFlags : FieldFlags {
  explicit ReadingFlags(FlagSet* set)
      : FieldFlags(set, "Input (its form is detected; columns go by name or number)") {}

  Flag<bool> rows{this, "rows", "ORDER", "oldest-first or newest-first",
                  OneOf<bool>({"oldest-first", "newest-first"}, 0)};
  Flag<FormatKind> format{this, "format", "NAME", "csv, jsonl, influx or pairs",
                          OneOf<FormatKind>({"csv", "jsonl", "influx", "pairs"}, 0)};
  Flag<uint32_t> skip{this, "skip", "N", "Leave out the first N lines", &ParseCount};
  Flag<uint32_t> header{this, "header", "N", "The line that has the names, from 1; 0 for none",
                        &ParseCount};
  Flag<char> separator{this, "separator", "CHAR", "A character, tab or space", &ParseSeparator};
  Flag<DecimalMark> decimal{this, "decimal", "MARK", "point or comma",
                            OneOf<DecimalMark>({"point", "comma"})};
  TextFlag encoding{this, "encoding", "NAME", "Such as cp1251"};
  Switch skip_bad{this, "skip-bad", "Take a bad cell as missing, and leave out a bad row"};
};

// Notes and warnings go to standard error.
absl::StatusOr<ReadOptions> FieldOptionsOf(const FieldFlags& flags);
// Each warning comes once.
absl::StatusOr<ReadOptions> ReadOptionsOf(const ReadingFlags& flags);

absl::StatusOr<std::unique_ptr<Input>> OpenInput(const std::string& path,
                                                 const ReadingFlags& flags);

}  // namespace leadlag::client
