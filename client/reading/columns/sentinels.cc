#include "client/reading/columns/sentinels.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "base/errors.h"
#include "client/reading/io/text.h"
#include "client/reading/understanding.h"

namespace leadlag::client {
namespace {

enum class Suspicion : uint8_t { kNone, kPerhaps, kStrong };

Suspicion SuspicionOf(double value) {
  const double size = std::abs(value);
  const auto is_one_of = [&](std::initializer_list<double> sizes) {
    // Some have been through single precision.
    return std::ranges::any_of(sizes,
                               [&](double one) { return std::abs(size - one) <= 5e-8 * one; });
  };
  if (size < 98) return Suspicion::kNone;
  // SCPI's overload and not-a-number, NetCDF's fill value, and the largest float.
  if (size > 1e36) {
    return is_one_of({9.9e37, 9.91e37, 9.96921e36, 3.4028235e38}) ? Suspicion::kStrong
                                                                  : Suspicion::kNone;
  }
  if (is_one_of({999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999}))
    return Suspicion::kStrong;
  if (is_one_of({99.9, 99.99, 999})) return value < 0 ? Suspicion::kStrong : Suspicion::kPerhaps;
  // The last three may as well be a converter at the end of its range.
  return is_one_of({99, 7999, 32767, 32768, 65535}) ? Suspicion::kPerhaps : Suspicion::kNone;
}

}  // namespace

bool IsListedAsMissing(std::string_view cell, const ReadOptions& options) {
  double value = NAN;
  if (options.missing.empty()) return false;
  ReadSample(cell, options.mark, value);
  return std::ranges::any_of(options.missing, [&](const std::string& listed) {
    double number = NAN;
    return listed == cell || (ReadSample(listed, DecimalMark::kPoint, number) && number == value);
  });
}

Sentinels::Sentinels(std::string title, const std::vector<double>& sampled,
                     const ReadOptions& options)
    : title_(std::move(title)), options_(&options) {
  if (!options.guesses_missing) std::swap(low_, high_);
  for (const double value : sampled) {
    if (!std::isfinite(value) || SuspicionOf(value) != Suspicion::kNone) continue;
    low_ = std::min(low_, value);
    high_ = std::max(high_, value);
  }
}

double Sentinels::Judge(double value) {
  if (!std::isfinite(value)) return value;
  if (Has(taken_, value)) return NAN;
  const bool has_others = low_ <= high_;
  const double distance = std::max(low_ - value, value - high_);
  const bool is_far = distance > std::max(high_ - low_, std::abs(value) / 2);
  Suspicion suspicion = is_far ? SuspicionOf(value) : Suspicion::kNone;
  // Among whole numbers it could be a count.
  if (value == 999 && has_others && distance > 900 && high_ != std::floor(high_))
    suspicion = Suspicion::kStrong;
  if (suspicion == Suspicion::kNone) {
    low_ = std::min(low_, value);
    high_ = std::max(high_, value);
  } else if (suspicion == Suspicion::kStrong && (has_others || value < 0 || value > 1e36)) {
    if (taken_.empty()) {
      options_->note(Say("taking {} in {} as missing; give {} to keep it", value, Named(title_),
                         Cure("--missing", "none")));
    }
    constexpr size_t kMostRemembered = 8;
    if (taken_.size() < kMostRemembered) taken_.push_back(value);
    return NAN;
  } else if (has_others && !std::exchange(has_warned_, true)) {
    options_->warn(
        Say("{} in {} is far from the other values, and is filtered; give {} if it stands for none",
            value, Named(title_), AddingTo("--missing", options_->missing, fmt::to_string(value))));
  }
  return value;
}

}  // namespace leadlag::client
