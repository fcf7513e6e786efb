#include "client/cli/formats/chunk.h"

#include <algorithm>
#include <cmath>

#include "client/cli/formats/number.h"

namespace leadlag::cli {
namespace {

// The largest doubles that the two types hold.
constexpr double kLargestInteger = 9223372036854774784.0;
constexpr double kLargestUnsigned = 18446744073709549568.0;

void AppendValue(Gap gap, double value, std::string& out) {
  if (gap == Gap::kIntegerField) {
    out += std::to_string(std::llround(std::clamp(value, -kLargestInteger, kLargestInteger))) + 'i';
  } else if (gap == Gap::kUnsignedField) {
    out += std::to_string(
               static_cast<uint64_t>(std::round(std::clamp(value, 0.0, kLargestUnsigned)))) +
           'u';
  } else {
    AppendNumber(value, out);
  }
}

}  // namespace

uint32_t Chunk::BeginFrame(std::string_view key, const std::optional<int64_t>& time_ns) {
  if (series_.empty() || series_[last_series_].key != key) {
    const auto [entry, is_new] = index_.try_emplace(absl::string_view(key.data(), key.size()),
                                                    static_cast<uint32_t>(series_.size()));
    if (is_new) series_.push_back({std::string(key)});
    last_series_ = entry->second;
  }
  if (time_ns) series_[last_series_].times_ns.push_back(*time_ns);
  return last_series_;
}

Chunk::Counts Chunk::Count() const {
  Counts counts;
  for (const Slot& slot : slots_) {
    if (slot.gap >= Gap::kLineStart) continue;
    ++counts.samples;
    counts.missing += std::isfinite(series_[slot.series].samples[slot.sample]) ? 0 : 1;
  }
  return counts;
}

std::string Chunk::Render(const std::vector<std::span<const double>>& outputs) const {
  std::string out;
  out.reserve(text.size() + slots_.size() * kLongestPrintedNumber);
  size_t done = 0;
  size_t line_start = 0;
  size_t fields_start = 0;
  for (const Slot& slot : slots_) {
    out.append(text.data() + done, slot.at - done);
    done = slot.at;
    if (slot.gap == Gap::kLineStart) {
      line_start = out.size();
    } else if (slot.gap == Gap::kFieldsStart) {
      fields_start = out.size();
    } else if (slot.gap == Gap::kLineEnd) {
      out[fields_start] = ' ';
      if (out.size() - slot.span == fields_start) out.resize(line_start);
    } else if (const double value = outputs[slot.series][slot.sample]; std::isfinite(value)) {
      AppendValue(slot.gap, value, out);
    } else if (slot.gap == Gap::kLoneCell) {
      out += "nan";
    } else if (slot.gap == Gap::kJson) {
      out += "null";
    } else {
      out.resize(out.size() - slot.span);
    }
  }
  out.append(text, done);
  return out;
}

}  // namespace leadlag::cli
