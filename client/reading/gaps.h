// The places in a text where outputs go, and how they are filled.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace leadlag::client {

enum class Gap : uint8_t {
  // With no output, these are "", "nan" and "null".
  kCell,
  kLoneCell,
  kJson,
  // Line protocol. With no output, the `span` bytes before the gap, ",name=", go too.
  kFloatField,
  kIntegerField,
  kUnsignedField,
  // The `span` bytes before it are the last gap's unit, and go if that had no output.
  kUnitEnd,
  // For a grid: the row has this sample's frame, even if it shows none of its outputs.
  kFrame,
  // These mark out a line of line protocol. The fields' first comma becomes a space; if none is
  // left, the line goes.
  kLineStart,
  kFieldsStart,
  kFieldsEnd,
  kLineEnd,
  // For a grid. The `span` bytes before one are a cell of the row's time, unquoted, which that of a
  // point replaces: as CSV, as a JSON string or as it is. `sample` says which cell.
  kTimeCell,
  kTimeString,
  kTimeText,
  kRowEnd,
};

struct Slot {
  bool IsOutput() const { return gap < Gap::kUnitEnd; }
  bool HasSample() const { return gap <= Gap::kFrame; }
  bool IsTime() const { return gap >= Gap::kTimeCell && gap <= Gap::kTimeText; }

  uint32_t at;
  uint32_t series;
  uint32_t sample;
  uint32_t span;
  Gap gap;
};

// `value` is finite.
void AppendOutput(Gap gap, double value, std::string& out);
void AppendTime(Gap gap, std::string_view cell, std::string& out);

// Adds `text` to `out`, with `output_for(slot)` and `time_cells` in its gaps.
void FillGaps(std::string_view text, std::span<const Slot> slots, const auto& output_for,
              std::span<const std::string> time_cells, std::string& out) {
  size_t done = 0;
  size_t line_start = 0;
  size_t fields_start = 0;
  bool has_fields = false;
  for (const Slot& slot : slots) {
    out.append(text.data() + done, slot.at - done);
    done = slot.at;
    if (slot.gap <= Gap::kUnitEnd) {
      if (const double value = output_for(slot); !std::isfinite(value)) {
        out.resize(out.size() - slot.span);
        if (slot.gap == Gap::kLoneCell) out += "nan";
        if (slot.gap == Gap::kJson) out += "null";
      } else if (slot.IsOutput()) {
        AppendOutput(slot.gap, value, out);
      }
    } else if (slot.gap == Gap::kLineStart) {
      line_start = out.size();
    } else if (slot.gap == Gap::kFieldsStart) {
      fields_start = out.size();
    } else if (slot.gap == Gap::kFieldsEnd) {
      has_fields = out.size() > fields_start;
      if (has_fields) out[fields_start] = ' ';
    } else if (slot.gap == Gap::kLineEnd && !has_fields) {
      out.resize(line_start);
    } else if (slot.IsTime()) {
      out.resize(out.size() - slot.span);
      AppendTime(slot.gap, time_cells[slot.sample], out);
    }
  }
  out.append(text.substr(done));
}

}  // namespace leadlag::client
