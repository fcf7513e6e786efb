#include "leadlag/engine/block_kernel.h"

#include <algorithm>

// Only the widths that the code below is written for: 1, 2, 4 or 8 lanes, known when compiling.
#define HWY_DISABLED_TARGETS \
  (HWY_SSSE3 | HWY_SSE4 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "leadlag/engine/block_kernel.cc"
#include <hwy/foreach_target.h>  // IWYU pragma: keep
#include <hwy/highway.h>

// Unrolled and instrumented, this file would take a quarter of an hour to compile.
#ifdef LEADLAG_SANITIZED
#define LEADLAG_UNROLL
#else
#define LEADLAG_UNROLL _Pragma("GCC unroll 32")
#endif

HWY_BEFORE_NAMESPACE();
namespace leadlag::engine {
namespace HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)

namespace hn = hwy::HWY_NAMESPACE;

using Wide = hn::CappedTag<double, kMaxLanes>;
using WideVector = hn::Vec<Wide>;
constexpr size_t kLanes = hn::MaxLanes(Wide());
constexpr size_t kOutputVectors = kBlockLength / kLanes;
constexpr size_t kFirstImpulse = kBlockLength - 1;

// One state of `kWidth` entries, in the widest vectors that divide it.
template <size_t kWidth>
struct StateVectors {
  using Tag = hn::CappedTag<double, std::min(kWidth & (~kWidth + 1), kMaxLanes)>;
  static constexpr size_t kStep = hn::MaxLanes(Tag());
  static constexpr size_t kCount = kWidth / kStep;
};

// A sum is finite only if all its terms are.
HWY_INLINE bool AllFinite(WideVector sum) {
  return hn::AllTrue(Wide(), hn::Eq(hn::Sub(sum, sum), hn::Zero(Wide())));
}

template <size_t kWidth>
HWY_INLINE void AdvanceInto(const double* block_input, const double* block_change,
                            const double* state, const double* inputs, double* next) {
  using Layout = StateVectors<kWidth>;
  const typename Layout::Tag d;
  hn::Vec<typename Layout::Tag> sums[2][Layout::kCount];
  LEADLAG_UNROLL for (size_t v = 0; v < Layout::kCount; ++v)
    sums[0][v] = sums[1][v] = hn::Zero(d);
  LEADLAG_UNROLL for (size_t j = 0; j < kBlockLength; ++j) {
    const auto input = hn::Set(d, inputs[j]);
    LEADLAG_UNROLL for (size_t v = 0; v < Layout::kCount; ++v) {
      const auto column = hn::Load(d, block_input + j * kWidth + v * Layout::kStep);
      sums[j % 2][v] = hn::MulAdd(column, input, sums[j % 2][v]);
    }
  }
  auto& change = sums[0];
  LEADLAG_UNROLL for (size_t v = 0; v < Layout::kCount; ++v) {
    change[v] = hn::Add(change[v], sums[1][v]);
  }
  LEADLAG_UNROLL for (size_t k = 0; k < kWidth; ++k) {
    const auto entry = hn::Set(d, state[k]);
    LEADLAG_UNROLL for (size_t v = 0; v < Layout::kCount; ++v) {
      const auto column = hn::Load(d, block_change + k * kWidth + v * Layout::kStep);
      change[v] = hn::MulAdd(column, entry, change[v]);
    }
  }
  LEADLAG_UNROLL for (size_t v = 0; v < Layout::kCount; ++v) {
    const size_t at = v * Layout::kStep;
    hn::StoreU(hn::Add(hn::LoadU(d, state + at), change[v]), d, next + at);
  }
}

template <size_t kWidth>
void Advance(const BlockPlan& plan, double* state, const double* inputs) {
  AdvanceInto<kWidth>(plan.block_input.data(), plan.block_change.data(), state, inputs, state);
}

template <size_t kWidth>
size_t FilterBlocks(const BlockPlan& plan, double* state, double* samples, size_t blocks) {
  const Wide d;
  const double* const impulse = plan.impulse.data() + kFirstImpulse;
  const double* const observe = plan.observe.data();
  const double* const block_input = plan.block_input.data();
  const double* const block_change = plan.block_change.data();
  for (size_t block = 0; block < blocks; ++block, samples += kBlockLength) {
    WideVector outputs[kOutputVectors];
    LEADLAG_UNROLL for (size_t v = 0; v < kOutputVectors; ++v)
      outputs[v] = hn::Zero(d);
    LEADLAG_UNROLL for (size_t back = 1; back <= kBlockLength; ++back) {
      const size_t j = kBlockLength - back;
      const WideVector input = hn::Set(d, samples[j]);
      LEADLAG_UNROLL for (size_t v = j / kLanes; v < kOutputVectors; ++v) {
        outputs[v] = hn::MulAdd(hn::LoadU(d, impulse + v * kLanes - j), input, outputs[v]);
      }
    }
    LEADLAG_UNROLL for (size_t back = 1; back <= kWidth; ++back) {
      const size_t k = kWidth - back;
      const WideVector entry = hn::Set(d, state[k]);
      LEADLAG_UNROLL for (size_t v = 0; v < kOutputVectors; ++v) {
        const WideVector column = hn::Load(d, observe + k * kBlockLength + v * kLanes);
        outputs[v] = hn::MulAdd(column, entry, outputs[v]);
      }
    }
    // An input that is not finite reaches the last output, so this checks the inputs too.
    WideVector sum = outputs[0];
    LEADLAG_UNROLL for (size_t v = 1; v < kOutputVectors; ++v)
      sum = hn::Add(sum, outputs[v]);
    if (HWY_UNLIKELY(!AllFinite(sum))) return block;

    AdvanceInto<kWidth>(block_input, block_change, state, samples, state);
    LEADLAG_UNROLL for (size_t v = 0; v < kOutputVectors; ++v) {
      hn::StoreU(outputs[v], d, samples + v * kLanes);
    }
  }
  return blocks;
}

// Returns the sum of the outputs.
template <size_t kWidth>
HWY_INLINE WideVector LaneOutputs(const BlockPlan& plan, const double* states, const double* inputs,
                                  double* outputs) {
  constexpr size_t kAtOnce = 8;  // Enough to hide the latency, and few enough for registers.
  const Wide d;
  const double* const impulse = plan.impulse.data() + kFirstImpulse;
  const double* const observe = plan.observe.data();
  WideVector total = hn::Zero(d);
  LEADLAG_UNROLL for (size_t first = 0; first < kBlockLength; first += kAtOnce) {
    WideVector sums[kAtOnce];
    LEADLAG_UNROLL for (size_t i = 0; i < kAtOnce; ++i)
      sums[i] = hn::Zero(d);
    LEADLAG_UNROLL for (size_t lag = 0; lag < first + kAtOnce; ++lag) {
      const WideVector weight = hn::Set(d, impulse[lag]);
      LEADLAG_UNROLL for (size_t i = 0; i < kAtOnce; ++i) {
        if (first + i < lag) continue;
        sums[i] = hn::MulAdd(weight, hn::Load(d, inputs + (first + i - lag) * kLanes), sums[i]);
      }
    }
    for (size_t k = kWidth; k-- > 0;) {
      const WideVector entry = hn::LoadU(d, states + k * kLanes);
      LEADLAG_UNROLL for (size_t i = 0; i < kAtOnce; ++i) {
        sums[i] = hn::MulAdd(hn::Set(d, observe[k * kBlockLength + first + i]), entry, sums[i]);
      }
    }
    LEADLAG_UNROLL for (size_t i = 0; i < kAtOnce; ++i) {
      hn::Store(sums[i], d, outputs + (first + i) * kLanes);
      total = hn::Add(total, sums[i]);
    }
  }
  return total;
}

template <size_t kWidth>
HWY_INLINE void AdvanceLanes(const BlockPlan& plan, double* states, const double* inputs) {
  constexpr size_t kAtOnce = std::min<size_t>(kWidth, 4);
  const Wide d;
  HWY_ALIGN double next[kWidth * kLanes];
  for (size_t first = 0; first < kWidth; first += kAtOnce) {
    const double* const block_input = plan.block_input.data() + first;
    const double* const block_change = plan.block_change.data() + first;
    WideVector sums[2][kAtOnce];
    LEADLAG_UNROLL for (size_t i = 0; i < kAtOnce; ++i)
      sums[0][i] = sums[1][i] = hn::Zero(d);
    LEADLAG_UNROLL for (size_t j = 0; j < kBlockLength; ++j) {
      const WideVector input = hn::Load(d, inputs + j * kLanes);
      LEADLAG_UNROLL for (size_t i = 0; i < kAtOnce; ++i) {
        sums[j % 2][i] = hn::MulAdd(hn::Set(d, block_input[j * kWidth + i]), input, sums[j % 2][i]);
      }
    }
    auto& change = sums[0];
    LEADLAG_UNROLL for (size_t i = 0; i < kAtOnce; ++i)
      change[i] = hn::Add(change[i], sums[1][i]);
    for (size_t k = 0; k < kWidth; ++k) {
      const WideVector entry = hn::LoadU(d, states + k * kLanes);
      LEADLAG_UNROLL for (size_t i = 0; i < kAtOnce; ++i) {
        change[i] = hn::MulAdd(hn::Set(d, block_change[k * kWidth + i]), entry, change[i]);
      }
    }
    LEADLAG_UNROLL for (size_t i = 0; i < kAtOnce; ++i) {
      const size_t at = (first + i) * kLanes;
      hn::Store(hn::Add(hn::LoadU(d, states + at), change[i]), d, next + at);
    }
  }
  LEADLAG_UNROLL for (size_t k = 0; k < kWidth; ++k) {
    hn::StoreU(hn::Load(d, next + k * kLanes), d, states + k * kLanes);
  }
}

template <size_t kWidth>
size_t FilterLanes(const BlockPlan& plan, double* states, double* samples, size_t stride,
                   size_t blocks) {
  const Wide d;
  HWY_ALIGN double inputs[kBlockLength * kLanes];
  HWY_ALIGN double outputs[kBlockLength * kLanes];
  for (size_t block = 0; block < blocks; ++block, samples += kBlockLength * stride) {
    LEADLAG_UNROLL for (size_t j = 0; j < kBlockLength; ++j) {
      hn::Store(hn::LoadU(d, samples + j * stride), d, inputs + j * kLanes);
    }
    if (HWY_UNLIKELY(!AllFinite(LaneOutputs<kWidth>(plan, states, inputs, outputs)))) return block;
    AdvanceLanes<kWidth>(plan, states, inputs);
    LEADLAG_UNROLL for (size_t j = 0; j < kBlockLength; ++j) {
      hn::StoreU(hn::Load(d, outputs + j * kLanes), d, samples + j * stride);
    }
  }
  return blocks;
}

double Output(const BlockPlan& plan, const double* state, const double* inputs, size_t count) {
  const hn::CappedTag<double, 1> d;
  const size_t i = count - 1;
  auto sum = hn::Zero(d);
  for (size_t lag = 0; lag <= i; ++lag) {
    sum =
        hn::MulAdd(hn::Set(d, plan.impulse[kFirstImpulse + lag]), hn::Set(d, inputs[i - lag]), sum);
  }
  for (size_t k = plan.width; k-- > 0;) {
    sum = hn::MulAdd(hn::Set(d, plan.observe[k * kBlockLength + i]), hn::Set(d, state[k]), sum);
  }
  return hn::GetLane(sum);
}

template <size_t kWidth>
const BlockKernel* KernelOfWidth(size_t width) {
  if constexpr (kWidth < kMaxOrder) {
    if (width > kWidth) return KernelOfWidth<PaddedOrder(kWidth + 1)>(width);
  }
  static const BlockKernel kKernel = {
      &FilterBlocks<kWidth>,      &FilterLanes<kWidth>, &Output, &Advance<kWidth>, kLanes,
      hwy::TargetName(HWY_TARGET)};
  return &kKernel;
}

const BlockKernel* KernelFor(size_t width) { return KernelOfWidth<PaddedOrder(0)>(width); }

}  // namespace HWY_NAMESPACE
}  // namespace leadlag::engine
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace leadlag::engine {

HWY_EXPORT(KernelFor);

const BlockKernel& ChooseBlockKernel(size_t width) {
  return *HWY_DYNAMIC_DISPATCH(KernelFor)(width);
}

}  // namespace leadlag::engine
#endif
