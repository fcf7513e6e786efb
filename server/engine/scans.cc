#include "server/engine/scans.h"

#include <cmath>
#include <cstring>

#include "server/engine/dispatch.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "server/engine/scans.cc"
#include <hwy/foreach_target.h>  // IWYU pragma: keep
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace leadlag::engine {
namespace HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)

// Returns the first index from `first` on that is not clean. The compiler turns each group's loop
// into vectors, since it has no branch.
template <typename IsClean>
HWY_INLINE size_t FindUnclean(size_t first, size_t count, const IsClean& is_clean) {
  constexpr size_t kGroup = 32;
  const auto is_clean_group = [&](size_t start) HWY_ATTR {
    uint64_t all = ~uint64_t{0};
#pragma GCC unroll 4
    for (size_t k = 0; k < kGroup; ++k) all &= is_clean(start + k) ? ~uint64_t{0} : 0;
    return all != 0;
  };
  size_t i = first;
  while (i + kGroup <= count && is_clean_group(i)) i += kGroup;
  // A last group that overlaps the one before spares looking at the rest one by one.
  if (i > first && i < count && count - i < kGroup && is_clean_group(count - kGroup)) return count;
  while (i < count && is_clean(i)) ++i;
  return i;
}

// NOLINTBEGIN(clang-diagnostic-bitwise-instead-of-logical): a branch would not vectorise.
size_t ScanWithin(const double* values, size_t count, double low, double high) {
  return FindUnclean(0, count,
                     [=](size_t i) HWY_ATTR { return (values[i] >= low) & (values[i] <= high); });
}

size_t ScanNear(const double* values, size_t count, double size) {
  return FindUnclean(
      1, count, [=](size_t i) HWY_ATTR { return std::abs(values[i] - values[i - 1]) <= size; });
}

size_t ScanRising(const int64_t* times_ns, size_t count, uint64_t longest_ns) {
  return FindUnclean(1, count, [=](size_t i) HWY_ATTR {
    const uint64_t step_ns =
        static_cast<uint64_t>(times_ns[i]) - static_cast<uint64_t>(times_ns[i - 1]);
    return (times_ns[i] > times_ns[i - 1]) & (step_ns <= longest_ns);
  });
}
// NOLINTEND(clang-diagnostic-bitwise-instead-of-logical)

size_t ScanEqual(const char* words, size_t count, uint64_t wanted) {
  return FindUnclean(0, count, [=](size_t i) HWY_ATTR {
    uint64_t word = 0;
    std::memcpy(&word, words + i * sizeof word, sizeof word);
    return word == wanted;
  });
}

}  // namespace HWY_NAMESPACE
}  // namespace leadlag::engine
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace leadlag::engine {

HWY_EXPORT(ScanWithin);
HWY_EXPORT(ScanNear);
HWY_EXPORT(ScanRising);
HWY_EXPORT(ScanEqual);

size_t CountWithin(std::span<const double> values, double low, double high) {
  return HWY_DYNAMIC_DISPATCH(ScanWithin)(values.data(), values.size(), low, high);
}

size_t CountNear(std::span<const double> values, double last, double size) {
  if (values.empty() || !(std::abs(values[0] - last) <= size)) return 0;
  return HWY_DYNAMIC_DISPATCH(ScanNear)(values.data(), values.size(), size);
}

size_t CountRising(std::span<const int64_t> times_ns, int64_t last_ns, uint64_t longest_ns) {
  if (times_ns.empty() || times_ns[0] <= last_ns ||
      static_cast<uint64_t>(times_ns[0]) - static_cast<uint64_t>(last_ns) > longest_ns)
    return 0;
  return HWY_DYNAMIC_DISPATCH(ScanRising)(times_ns.data(), times_ns.size(), longest_ns);
}

size_t CountEqual(const void* words, size_t count, uint64_t wanted) {
  return HWY_DYNAMIC_DISPATCH(ScanEqual)(static_cast<const char*>(words), count, wanted);
}

}  // namespace leadlag::engine
#endif
