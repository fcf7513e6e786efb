#include "client/reading/rounding_watch.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/hash/hash.h"
#include "base/errors.h"
#include "client/reading/io/console.h"

namespace leadlag::client {
namespace {

constexpr size_t kMostSeriesWatched = 10'000;
// A live pipe has no end to wait for. Fewer outputs than this may only be a filter's start.
constexpr size_t kOutputsToJudge = 20;

bool IsRounded(const Slot& slot) {
  return slot.gap == Gap::kIntegerField || slot.gap == Gap::kUnsignedField;
}

}  // namespace

bool RoundingWatch::Wants(std::span<const Slot> slots) const {
  return !has_warned_ && std::ranges::any_of(slots, IsRounded);
}

void RoundingWatch::See(std::string_view text, std::span<const Slot> slots,
                        absl::FunctionRef<double(const Slot&)> output_for) {
  std::string_view head;
  for (const Slot& slot : slots) {
    if (slot.gap == Gap::kLineStart) head = text.substr(slot.at);
    if (slot.gap == Gap::kFieldsStart) head.remove_suffix(text.size() - slot.at);
    if (!IsRounded(slot)) continue;
    const double output = output_for(slot);
    if (!std::isfinite(output) || output == 0) continue;
    // The span is ",name=".
    const std::string_view field = text.substr(slot.at - slot.span + 1, slot.span - 2);
    const size_t key = absl::HashOf(head, field);
    if (series_.size() >= kMostSeriesWatched && !series_.contains(key)) continue;
    Sums& sums = series_[key];
    if (sums.count++ == 0) sums.field = field;
    const bool is_cut_off = slot.gap == Gap::kUnsignedField && output < 0;
    sums.size += std::abs(output);
    sums.lost += std::abs(is_cut_off ? output : output - std::round(output));
    if (sums.count >= kOutputsToJudge) Judge(sums);
  }
}

void RoundingWatch::Finish() {
  for (const auto& [key, sums] : series_) Judge(sums);
}

void RoundingWatch::Judge(const Sums& sums) {
  if (2 * sums.lost <= sums.size || std::exchange(has_warned_, true)) return;
  Warn(
      Say("{} is an integer field, and rounding loses most of its outputs, which are about {:.2g}; "
          "give {}, or {} to keep the field's type",
          Quoted(sums.field), sums.size / static_cast<double>(sums.count),
          Cure("--integers-as-floats"), Cure("--append")));
}

}  // namespace leadlag::client
