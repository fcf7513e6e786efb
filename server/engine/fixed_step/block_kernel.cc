#include "server/engine/fixed_step/block_kernel.h"

#include <algorithm>

#include "server/engine/dispatch.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "server/engine/fixed_step/block_kernel.cc"
#include <hwy/cache_control.h>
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

// The outputs of a block do not yet see any later entries of the state.
template <size_t kWidth>
constexpr size_t kObserved = std::min(kWidth, kBlockLength);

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

  template <size_t kFirst = 0, size_t kSums = kCount>
  HWY_INLINE Vector GrandTotal() const {
    if constexpr (kSums == 1) {
      return Total(kFirst);
    } else {
      return hn::Add(GrandTotal<kFirst, kSums / 2>(), GrandTotal<kFirst + kSums / 2, kSums / 2>());
    }
  }

 private:
  Vector halves_[2][kCount];
};

// The plan's tables, held where the compiler knows that storing samples cannot change them.
struct Tables {
  explicit Tables(const BlockPlan& plan)
      : observe(plan.observe.data()),
        block_input(plan.block_input.data()),
        block_change(plan.block_change.data()) {}

  const double* HWY_RESTRICT observe;
  const double* HWY_RESTRICT block_input;
  const double* HWY_RESTRICT block_change;
};

// T's first columns. The others are the same, moved down by whole vectors.
class Toeplitz {
 public:
  HWY_INLINE explicit Toeplitz(const BlockPlan& plan) : table_(plan.impulse.data()) {
    if constexpr (kInRegisters) {
      LEADLAG_UNROLL for (size_t i = 0; i < kBlockLength; ++i)
        held_[i] = Load(i);
    }
  }

  HWY_INLINE WideVector At(size_t column, size_t vector) const {
    const size_t i = column % kLanes * kOutputVectors + vector - column / kLanes;
    if constexpr (kInRegisters) return held_[i];
    return Load(i);
  }

 private:
  // There are kBlockLength vectors, and loading them for each block would be the bottleneck. AVX2
  // has too few registers.
  static constexpr bool kInRegisters = kLanes == kMaxLanes;

  HWY_INLINE WideVector Load(size_t i) const { return hn::Load(Wide(), table_ + i * kLanes); }

  const double* HWY_RESTRICT table_;
  WideVector held_[kInRegisters ? kBlockLength : 1];
};

// The change in one channel's state over a block.
template <size_t kWidth>
class Change {
 public:
  // An implicit constructor would not be compiled for this instruction set.
  HWY_INLINE Change() {}

  // The value is in every lane.
  HWY_INLINE void AddInput(const Tables& tables, size_t turn, WideVector input) {
    Add(tables.block_input + InputAtTurn(turn) * kWidth, turn, input);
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
    change.AddInput(tables, turn, hn::Set(Wide(), inputs[InputAtTurn(turn)]));
  }
  LEADLAG_UNROLL for (size_t k = 0; k < kWidth; ++k)
    change.AddState(tables, k, hn::Set(Wide(), state[k]));
  change.ApplyTo(state);
}

// This width stands for any beyond kMaxOrder, which only a long numerator has. A kernel for each
// would take minutes to compile.
template <>
HWY_NOINLINE void Advance<kMaxStates>(const BlockPlan& plan, double* state, const double* inputs) {
  const Wide d;
  const size_t width = plan.width;
  constexpr size_t kVectors = kMaxLanes / kLanes;
  alignas(64) double before[kMaxStates];
  std::copy_n(state, width, before);
  for (size_t first = 0; first < width; first += kMaxLanes) {
    Sums<Wide, kVectors> change;
    const auto add = [&](const AlignedVector& table, size_t column, size_t term,
                         double value) HWY_ATTR {
      LEADLAG_UNROLL for (size_t v = 0; v < kVectors; ++v) {
        change.Add(v, term, hn::Load(d, &table[column * width + first + v * kLanes]),
                   hn::Set(d, value));
      }
    };
    LEADLAG_UNROLL for (size_t turn = 0; turn < kBlockLength; ++turn)
      add(plan.block_input, InputAtTurn(turn), turn, inputs[InputAtTurn(turn)]);
    for (size_t k = 0; k < width; k += 2) {
      add(plan.block_change, k, 0, before[k]);
      add(plan.block_change, k + 1, 1, before[k + 1]);
    }
    LEADLAG_UNROLL for (size_t v = 0; v < kVectors; ++v) {
      const size_t at = first + v * kLanes;
      hn::StoreU(hn::Add(hn::Load(d, before + at), change.Total(v)), d, state + at);
    }
  }
}

template <size_t kWidth>
size_t FilterBlocks(const BlockPlan& plan, double* saved_state, double* samples, size_t blocks,
                    double& last_input) {
  // If there are about enough registers for both, the outputs and the change share each value that
  // is loaded.
  constexpr bool kTogether = kWidth <= 4 * kLanes;
  const Wide d;
  const Tables tables(plan);
  const Toeplitz impulse(plan);
  // Each block waits to read back the state, which is slow if that lies across two cache lines.
  alignas(64) double state[kWidth];
  const size_t width = kWidth == kMaxStates ? plan.width : kWidth;
  std::copy_n(saved_state, width, state);
  size_t block = 0;
  for (; block < blocks; ++block, samples += kBlockLength) {
    Sums<Wide, kOutputVectors> sums;
    Change<kWidth> change;
    LEADLAG_UNROLL for (size_t turn = 0; turn < kBlockLength; ++turn) {
      const size_t j = InputAtTurn(turn);
      const WideVector input = hn::Set(d, samples[j]);
      LEADLAG_UNROLL for (size_t v = j / kLanes; v < kOutputVectors; ++v) {
        sums.Add(v, turn, impulse.At(j, v), input);
      }
      if constexpr (kTogether) change.AddInput(tables, turn, input);
    }
    LEADLAG_UNROLL for (size_t k = 0; k < (kTogether ? kWidth : kObserved<kWidth>); ++k) {
      const WideVector entry = hn::Set(d, state[k]);
      LEADLAG_UNROLL for (size_t v = k / kLanes; v < kOutputVectors; ++v) {
        sums.Add(v, k, hn::Load(d, tables.observe + k * kBlockLength + v * kLanes), entry);
      }
      if constexpr (kTogether) change.AddState(tables, k, entry);
    }
    if (HWY_UNLIKELY(!AllFinite(sums.GrandTotal()))) break;

    last_input = samples[kBlockLength - 1];
    if constexpr (kTogether) {
      change.ApplyTo(state);
    } else {
      Advance<kWidth>(plan, state, samples);
    }
    LEADLAG_UNROLL for (size_t v = 0; v < kOutputVectors; ++v)
      hn::StoreU(sums.Output(v), d, samples + v * kLanes);
  }
  std::copy_n(state, width, saved_state);
  return block;
}

// A table whose entries are each needed in every lane.
template <size_t kCount, bool kSpreadAhead>
class Weights {
 public:
  HWY_INLINE explicit Weights(const AlignedVector& table) {
    if constexpr (kSpreadAhead) {
      for (size_t i = 0; i < kCount; ++i) spread_[i] = hn::Set(Wide(), table[i]);
    } else {
      table_ = table.data();
    }
  }

  HWY_INLINE WideVector operator[](size_t i) const {
    if constexpr (kSpreadAhead) return spread_[i];
    return hn::Set(Wide(), table_[i]);
  }

 private:
  const double* table_ = nullptr;
  WideVector spread_[kSpreadAhead ? kCount : 1];
};

// Filters neighbouring channels side by side, one in each lane.
template <size_t kWidth>
class GroupFilter {
 public:
  HWY_INLINE GroupFilter(const BlockPlan& plan, size_t stride)
      : impulse_(plan.impulse),
        observe_(plan.observe),
        block_input_(plan.block_input),
        block_change_(plan.block_change),
        stride_(stride) {}

  // Takes one block, or else changes nothing and returns false.
  HWY_NOINLINE bool Filter(double* states, double* samples) {
    const Wide d;
    Advance</*kCopies=*/true>(0, states, samples);
    for (size_t first = kRows; first < kWidth; first += kRows)
      Advance<false>(first, states, samples);
    LEADLAG_UNROLL for (size_t first = 0; first < kBlockLength; first += kOutputs) {
      // Otherwise the compiler keeps what the steps share, and runs out of registers.
      HWY_FENCE;
      WriteOutputs(first, samples);
    }
    if (HWY_LIKELY(AllFinite(total_))) {
      hn::Store(inputs_[kBlockLength - 1], d, states + kWidth * kLanes);
      return true;
    }
    for (size_t j = 0; j < kBlockLength; ++j) hn::StoreU(inputs_[j], d, samples + j * stride_);
    for (size_t k = 0; k < kWidth; ++k) hn::Store(before_[k], d, states + k * kLanes);
    return false;
  }

 private:
  // How many state entries, and how many outputs, are summed at once.
  static constexpr size_t kRows = std::min<size_t>(kWidth, 4);
  static constexpr size_t kOutputs = 4;
  // AVX2 alone cannot spread a weight within a multiply-add. Larger tables would not stay cached.
  static constexpr bool kSpreadAhead = kLanes == 4 && kWidth <= 8;

  // Making the copies here hides their cost behind the arithmetic.
  template <bool kCopies>
  HWY_INLINE void Advance(size_t first, double* states, const double* samples) {
    const Wide d;
    const size_t stride = stride_;
    Sums<Wide, kRows> change;
    LEADLAG_UNROLL for (size_t turn = 0; turn < kBlockLength; ++turn) {
      const size_t j = InputAtTurn(turn);
      if constexpr (kCopies) inputs_[j] = hn::LoadU(d, samples + j * stride);
      LEADLAG_UNROLL for (size_t i = 0; i < kRows; ++i)
        change.Add(i, turn, block_input_[j * kWidth + first + i], inputs_[j]);
    }
    LEADLAG_UNROLL for (size_t k = 0; k < kWidth; ++k) {
      if constexpr (kCopies) before_[k] = hn::Load(d, states + k * kLanes);
      LEADLAG_UNROLL for (size_t i = 0; i < kRows; ++i)
        change.Add(i, k, block_change_[k * kWidth + first + i], before_[k]);
    }
    LEADLAG_UNROLL for (size_t i = 0; i < kRows; ++i)
      hn::Store(hn::Add(before_[first + i], change.Total(i)), d, states + (first + i) * kLanes);
  }

  HWY_INLINE void WriteOutputs(size_t first, double* samples) {
    Sums<Wide, kOutputs> sums;
    LEADLAG_UNROLL for (size_t turn = 0; turn < kBlockLength; ++turn) {
      const size_t j = InputAtTurn(turn);
      LEADLAG_UNROLL for (size_t i = first; i < first + kOutputs; ++i) {
        if (i >= j) sums.Add(i - first, turn, impulse_[i - j], inputs_[j]);
      }
    }
    LEADLAG_UNROLL for (size_t k = 0; k < kObserved<kWidth>; ++k) {
      LEADLAG_UNROLL for (size_t i = first; i < first + kOutputs; ++i) {
        if (i >= k) sums.Add(i - first, k, observe_[k * kBlockLength + i], before_[k]);
      }
    }
    total_ = first == 0 ? sums.GrandTotal() : hn::Add(total_, sums.GrandTotal());
    const size_t stride = stride_;
    LEADLAG_UNROLL for (size_t i = 0; i < kOutputs; ++i)
      hn::StoreU(sums.Output(i), Wide(), samples + (first + i) * stride);
  }

  Weights<kBlockLength, kSpreadAhead> impulse_;
  Weights<kBlockLength * kWidth, kSpreadAhead> observe_;
  Weights<kBlockLength * kWidth, kSpreadAhead> block_input_;
  Weights<kWidth * kWidth, kSpreadAhead> block_change_;
  size_t stride_;
  // Copies, which are aligned, lie in few cache lines, and are there to put back.
  WideVector inputs_[kBlockLength];
  WideVector before_[kWidth];
  // Of the outputs so far.
  WideVector total_;
};

// The processor does not foresee reads down a column, so each group fetches its share of a block of
// kMostSideBySide channels, by rows.
HWY_INLINE void PrefetchShare(const double* block, size_t stride, size_t group) {
  constexpr size_t kShare = kBlockLength * kLanes;
  constexpr size_t kCacheLine = 8;
  const auto place = [stride](size_t i) {
    return i / kMostSideBySide * stride + i % kMostSideBySide;
  };
  const double* const share = block + place(group * kShare);
  LEADLAG_UNROLL for (size_t i = 0; i < kShare; i += kCacheLine)
    hwy::Prefetch(share + place(i));
}

template <size_t kWidth>
void FilterGroups(const BlockPlan& plan, double* states, double* samples, size_t stride,
                  size_t blocks, std::span<size_t> done) {
  GroupFilter<kWidth> filter(plan, stride);
  const bool is_wide = done.size() * kLanes == kMostSideBySide;
  std::fill(done.begin(), done.end(), 0);
  for (size_t block = 0; block < blocks; ++block) {
    double* const frames = samples + block * kBlockLength * stride;
    for (size_t group = 0; group < done.size(); ++group) {
      if (is_wide && block + 1 < blocks)
        PrefetchShare(frames + kBlockLength * stride, stride, group);
      if (done[group] != block) continue;
      done[group] += filter.Filter(states + group * (kWidth + 1) * kLanes, frames + group * kLanes);
    }
  }
}

template <size_t kWidth>
double Output(const BlockPlan& plan, const double* state, const double* inputs, size_t count) {
  using One = hn::CappedTag<double, 1>;
  const size_t i = count - 1;
  Sums<One, 1> sum;
  LEADLAG_UNROLL for (size_t turn = 0; turn < kBlockLength; ++turn) {
    const size_t j = InputAtTurn(turn);
    if (j <= i) sum.Add(0, turn, hn::Set(One(), plan.impulse[i - j]), hn::Set(One(), inputs[j]));
  }
  for (size_t k = 0; k < kObserved<kWidth>; k += 2) {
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
      &FilterBlocks<kWidth>,      &FilterGroups<kWidth>, &Output<kWidth>, &Advance<kWidth>, kLanes,
      hwy::TargetName(HWY_TARGET)};
  return &kKernel;
}

const BlockKernel* KernelFor(size_t width) {
  static const BlockKernel kWidest = {
      &FilterBlocks<kMaxStates>, nullptr, &Output<kMaxStates>,
      &Advance<kMaxStates>,      kLanes,  hwy::TargetName(HWY_TARGET)};
  return width > kMaxOrder ? &kWidest : KernelOfWidth<PaddedOrder(0)>(width);
}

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
