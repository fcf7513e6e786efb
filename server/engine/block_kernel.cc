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

// A sum is finite only if all its terms are. An input that is not finite reaches the block's last
// output, so this checks the inputs too.
HWY_INLINE bool AllFinite(WideVector sum) {
  return hn::AllTrue(Wide(), hn::Eq(hn::Sub(sum, sum), hn::Zero(Wide())));
}

// `kCount` sums, each kept as its even and its odd terms so that neither waits for the other.
template <typename Tag, size_t kCount>
class Sums {
 public:
  using Vector = hn::Vec<Tag>;

  HWY_INLINE Sums() {
    LEADLAG_UNROLL for (size_t i = 0; i < kCount; ++i)
      halves_[0][i] = halves_[1][i] = hn::Zero(Tag());
  }

  HWY_INLINE void Add(size_t i, size_t term, Vector weight, Vector value) {
    halves_[term % 2][i] = hn::MulAdd(weight, value, halves_[term % 2][i]);
  }

  HWY_INLINE Vector Total(size_t i) const { return hn::Add(halves_[0][i], halves_[1][i]); }
  HWY_INLINE Vector Output(size_t i) const { return hn::Add(Total(i), hn::Zero(Tag())); }

 private:
  Vector halves_[2][kCount];
};

// The plan's tables, held where the compiler knows that storing samples cannot change them.
struct Tables {
  explicit Tables(const BlockPlan& plan)
      : impulse(plan.impulse.data()),
        observe(plan.observe.data()),
        block_input(plan.block_input.data()),
        block_change(plan.block_change.data()) {}

  const double* HWY_RESTRICT impulse;
  const double* HWY_RESTRICT observe;
  const double* HWY_RESTRICT block_input;
  const double* HWY_RESTRICT block_change;
};

// The change in one channel's state over a block.
template <size_t kWidth>
class Change {
 public:
  // An implicit constructor would not be compiled for this instruction set.
  HWY_INLINE Change() {}

  // The value is in every lane.
  HWY_INLINE void AddInput(const Tables& tables, size_t j, WideVector input) {
    Add(tables.block_input + j * kWidth, j, input);
  }

  HWY_INLINE void AddState(const Tables& tables, size_t k, WideVector entry) {
    Add(tables.block_change + k * kWidth, k, entry);
  }

  HWY_INLINE void ApplyTo(double* state) const {
    LEADLAG_UNROLL for (size_t v = 0; v < kCount; ++v) {
      hn::StoreU(hn::Add(hn::LoadU(Tag(), state + v * kStep), sums_.Total(v)), Tag(),
                 state + v * kStep);
    }
  }

 private:
  // The widest vectors that divide the state.
  using Tag = hn::CappedTag<double, std::min(kWidth & (~kWidth + 1), kMaxLanes)>;
  static constexpr size_t kStep = hn::MaxLanes(Tag());
  static constexpr size_t kCount = kWidth / kStep;

  template <typename Vector>
  HWY_INLINE void Add(const double* column, size_t term, Vector value) {
    if constexpr (sizeof(Vector) > sizeof(hn::Vec<Tag>)) {
      Add(column, term, hn::LowerHalf(value));
    } else {
      LEADLAG_UNROLL for (size_t v = 0; v < kCount; ++v)
        sums_.Add(v, term, hn::Load(Tag(), column + v * kStep), value);
    }
  }

  Sums<Tag, kCount> sums_;
};

template <size_t kWidth>
HWY_NOINLINE void Advance(const BlockPlan& plan, double* state, const double* inputs) {
  const Tables tables(plan);
  Change<kWidth> change;
  LEADLAG_UNROLL for (size_t turn = 0; turn < kBlockLength; ++turn) {
    change.AddInput(tables, InputAtTurn(turn), hn::Set(Wide(), inputs[InputAtTurn(turn)]));
  }
  LEADLAG_UNROLL for (size_t k = 0; k < kWidth; ++k)
    change.AddState(tables, k, hn::Set(Wide(), state[k]));
  change.ApplyTo(state);
}

template <size_t kWidth>
size_t FilterBlocks(const BlockPlan& plan, double* saved_state, double* samples, size_t blocks,
                    double& last_input) {
  // If there are registers for both, the outputs and the change share each value that is loaded.
  constexpr bool kTogether = kWidth <= 2 * kLanes;
  const Wide d;
  const Tables tables(plan);
  // Each block waits to read back the state, which is slow if that lies across two cache lines.
  alignas(64) double state[kWidth];
  std::copy_n(saved_state, kWidth, state);
  size_t block = 0;
  for (; block < blocks; ++block, samples += kBlockLength) {
    Sums<Wide, kOutputVectors> sums;
    Change<kWidth> change;
    LEADLAG_UNROLL for (size_t turn = 0; turn < kBlockLength; ++turn) {
      const size_t j = InputAtTurn(turn);
      const WideVector input = hn::Set(d, samples[j]);
      const double* const column = tables.impulse + j % kLanes * kBlockLength;
      if constexpr (kTogether) change.AddInput(tables, j, input);
      LEADLAG_UNROLL for (size_t v = j / kLanes; v < kOutputVectors; ++v) {
        sums.Add(v, j, hn::Load(d, column + (v - j / kLanes) * kLanes), input);
      }
    }
    LEADLAG_UNROLL for (size_t k = 0; k < kWidth; ++k) {
      const WideVector entry = hn::Set(d, state[k]);
      if constexpr (kTogether) change.AddState(tables, k, entry);
      LEADLAG_UNROLL for (size_t v = 0; v < kOutputVectors; ++v) {
        sums.Add(v, k, hn::Load(d, tables.observe + k * kBlockLength + v * kLanes), entry);
      }
    }
    WideVector outputs[kOutputVectors];
    LEADLAG_UNROLL for (size_t v = 0; v < kOutputVectors; ++v)
      outputs[v] = sums.Output(v);
    WideVector total = outputs[0];
    LEADLAG_UNROLL for (size_t v = 1; v < kOutputVectors; ++v)
      total = hn::Add(total, outputs[v]);
    if (HWY_UNLIKELY(!AllFinite(total))) break;

    last_input = samples[kBlockLength - 1];
    if constexpr (kTogether) {
      change.ApplyTo(state);
    } else {
      Advance<kWidth>(plan, state, samples);
    }
    LEADLAG_UNROLL for (size_t v = 0; v < kOutputVectors; ++v)
      hn::StoreU(outputs[v], d, samples + v * kLanes);
  }
  std::copy_n(state, kWidth, saved_state);
  return block;
}

// Four outputs at a time, four apart, since those share their weights. Returns the sum of all.
template <size_t kWidth>
HWY_INLINE WideVector LaneOutputs(const Tables& tables, const double* states, const double* inputs,
                                  size_t stride, double* outputs) {
  const Wide d;
  WideVector total = hn::Zero(d);
  LEADLAG_UNROLL for (size_t first = 0; first < 4; ++first) {
    Sums<Wide, 4> sums;
    LEADLAG_UNROLL for (size_t turn = 0; turn < kBlockLength; ++turn) {
      const size_t j = InputAtTurn(turn);
      const WideVector input = hn::LoadU(d, inputs + j * stride);
      LEADLAG_UNROLL for (size_t i = first; i < kBlockLength; i += 4) {
        if (i >= j) sums.Add(i / 4, j, hn::Set(d, tables.impulse[i - j]), input);
      }
    }
    LEADLAG_UNROLL for (size_t k = 0; k < kWidth; ++k) {
      const WideVector entry = hn::LoadU(d, states + k * kLanes);
      LEADLAG_UNROLL for (size_t i = first; i < kBlockLength; i += 4) {
        sums.Add(i / 4, k, hn::Set(d, tables.observe[k * kBlockLength + i]), entry);
      }
    }
    LEADLAG_UNROLL for (size_t i = first; i < kBlockLength; i += 4) {
      const WideVector output = sums.Output(i / 4);
      hn::Store(output, d, outputs + i * kLanes);
      total = hn::Add(total, output);
    }
  }
  return total;
}

template <size_t kWidth>
HWY_INLINE void AdvanceLanes(const Tables& tables, double* states, const double* inputs,
                             size_t stride) {
  constexpr size_t kAtOnce = 4;
  const Wide d;
  HWY_ALIGN double next[kWidth * kLanes];
  for (size_t first = 0; first < kWidth; first += kAtOnce) {
    Sums<Wide, kAtOnce> change;
    LEADLAG_UNROLL for (size_t turn = 0; turn < kBlockLength; ++turn) {
      const size_t j = InputAtTurn(turn);
      const WideVector input = hn::LoadU(d, inputs + j * stride);
      LEADLAG_UNROLL for (size_t i = 0; i < kAtOnce; ++i) {
        change.Add(i, j, hn::Set(d, tables.block_input[j * kWidth + first + i]), input);
      }
    }
    LEADLAG_UNROLL for (size_t k = 0; k < kWidth; ++k) {
      const WideVector entry = hn::LoadU(d, states + k * kLanes);
      LEADLAG_UNROLL for (size_t i = 0; i < kAtOnce; ++i) {
        change.Add(i, k, hn::Set(d, tables.block_change[k * kWidth + first + i]), entry);
      }
    }
    LEADLAG_UNROLL for (size_t i = 0; i < kAtOnce; ++i) {
      const size_t at = (first + i) * kLanes;
      hn::Store(hn::Add(hn::LoadU(d, states + at), change.Total(i)), d, next + at);
    }
  }
  LEADLAG_UNROLL for (size_t k = 0; k < kWidth; ++k)
    hn::StoreU(hn::Load(d, next + k * kLanes), d, states + k * kLanes);
}

template <size_t kWidth>
HWY_NOINLINE bool FilterGroup(const BlockPlan& plan, double* states, double* samples,
                              size_t stride) {
  const Wide d;
  const Tables tables(plan);
  HWY_ALIGN double outputs[kBlockLength * kLanes];
  if (HWY_UNLIKELY(!AllFinite(LaneOutputs<kWidth>(tables, states, samples, stride, outputs))))
    return false;
  AdvanceLanes<kWidth>(tables, states, samples, stride);
  hn::StoreU(hn::LoadU(d, samples + (kBlockLength - 1) * stride), d, states + kWidth * kLanes);
  LEADLAG_UNROLL for (size_t j = 0; j < kBlockLength; ++j)
    hn::StoreU(hn::Load(d, outputs + j * kLanes), d, samples + j * stride);
  return true;
}

double Output(const BlockPlan& plan, const double* state, const double* inputs, size_t count) {
  using One = hn::CappedTag<double, 1>;
  const size_t i = count - 1;
  Sums<One, 1> sum;
  LEADLAG_UNROLL for (size_t turn = 0; turn < kBlockLength; ++turn) {
    const size_t j = InputAtTurn(turn);
    if (j <= i) sum.Add(0, j, hn::Set(One(), plan.impulse[i - j]), hn::Set(One(), inputs[j]));
  }
  for (size_t k = 0; k < plan.width; k += 2) {
    sum.Add(0, 0, hn::Set(One(), plan.observe[k * kBlockLength + i]), hn::Set(One(), state[k]));
    sum.Add(0, 1, hn::Set(One(), plan.observe[(k + 1) * kBlockLength + i]),
            hn::Set(One(), state[k + 1]));
  }
  return hn::GetLane(sum.Output(0));
}

template <size_t kWidth>
const BlockKernel* KernelOfWidth(size_t width) {
  if constexpr (kWidth < kMaxOrder) {
    if (width > kWidth) return KernelOfWidth<PaddedOrder(kWidth + 1)>(width);
  }
  static const BlockKernel kKernel = {
      &FilterBlocks<kWidth>,      &FilterGroup<kWidth>, &Output, &Advance<kWidth>, kLanes,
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
