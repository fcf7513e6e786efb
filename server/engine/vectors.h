// The compiler's own vectors of doubles, which may be wider than the processor's.
#pragma once

#include <cstddef>

namespace leadlag::engine {

// One may lie wherever a double may.
template <size_t kCount>
struct VectorOf {
  // NOLINTNEXTLINE(modernize-use-using): an alias would lose the attribute.
  typedef double Type __attribute__((vector_size(kCount * sizeof(double)), aligned(8), may_alias));
};

// Every processor has vectors of this size, so code that uses them needs no dispatch.
using Pair = VectorOf<2>::Type;

inline Pair* AsPairs(double* values) { return reinterpret_cast<Pair*>(values); }
inline const Pair* AsPairs(const double* values) { return reinterpret_cast<const Pair*>(values); }

}  // namespace leadlag::engine
