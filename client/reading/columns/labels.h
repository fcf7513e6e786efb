// Tells the columns that say something about a row from those that hold its measurements.
#pragma once

#include <cstdint>
#include <string_view>

#include "client/reading/column_sample.h"

namespace leadlag::client {

enum class Identity : uint8_t {
  kNone,
  // Such as "id" or "run_id", which may be the row's own or a phase of one series.
  kPerhaps,
  // Such as "sensor_id" or "station", or a column of MQTT topics.
  kSurely,
};

// Such as 17, or 17.0 from a tool that has only floats.
bool IsWhole(std::string_view cell);

// Whether the column says which sensor a row is from.
Identity IdentityOf(const ColumnSample& column);

// Such as OK and WARN, by its name or by its cells.
bool HoldsStates(const ColumnSample& column);

// Such as ERR, which a logger writes in place of a number.
bool IsErrorWord(std::string_view cell);

// Whole numbers that rise by 1, but for a few gaps and wraps.
bool CountsRows(const ColumnSample& column);

// Such as "sample" or "index": a row number, if its cells bear that out.
bool IsIndexName(std::string_view name);

// Whole numbers that are an id, a record counter, a code or a flag.
bool IsLabel(const ColumnSample& column);

}  // namespace leadlag::client
