#include "server/numerics/simple_roots.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace leadlag::design {
namespace {

// Two numbers that agree to this many bits beyond a precision are taken to round alike.
constexpr int64_t kSpareBits = 32;

bool IsNearPowerOfTwo(const Real& x) {
  const Real margin = Ldexp(x, -kSpareBits);
  return (x + margin).Exponent() != (x - margin).Exponent();
}

// Each search starts from the exponents of the coefficients that are left. Rounding decides the
// exponent of one that is near a power of 2, and so can decide which root is found next.
bool OrderDependsOnRounding(Polynomial rest, const std::vector<Root>& roots) {
  for (const Root& root : roots) {
    rest = Deflated(std::move(rest), root);
    // A root at 0 divides out exactly.
    if (root.IsZero() || rest.size() <= 2) continue;
    if (std::any_of(rest.begin(), rest.end() - 1, IsNearPowerOfTwo)) return true;
  }
  return false;
}

}  // namespace

std::optional<SimpleRoots> SimpleRoots::Find(const Polynomial& p) {
  const size_t degree = p.size() - 1;
  // Laguerre's method solves a quadratic in one step.
  if (degree - RootsAtZero(p) <= 2) return std::nullopt;
  // Roots get more sensitive with the degree.
  const int64_t trusted_bits = std::max<int64_t>(64, 8 * static_cast<int64_t>(degree));
  const ScopedPrecision precision(SearchBits(trusted_bits));
  SimpleRoots simple;
  simple.p_ = p;
  simple.roots_ = FindRoots(p, trusted_bits);
  simple.residual_bits_ = WorkingBits();
  const Polynomial slope = Derivative(p);
  for (const Root& root : simple.roots_) {
    if (root.IsZero()) continue;
    if (root.multiplicity > 1) return std::nullopt;
    const Complex& z = root.value;
    const int64_t size = SizeOfTerms(p, z).Exponent();
    simple.residual_bits_ = std::min(simple.residual_bits_, size - Evaluate(p, z).Exponent());
    const int64_t condition = size - (z * Evaluate(slope, z)).Exponent();
    simple.lost_bits_ = std::max(simple.lost_bits_, condition);
  }
  // The curvature that limits Newton's method is at most the condition times the degree squared.
  simple.lost_bits_ += 2 * static_cast<int64_t>(std::bit_width(degree));
  if (simple.residual_bits_ < 3 * simple.lost_bits_ || OrderDependsOnRounding(p, simple.roots_))
    return std::nullopt;
  return simple;
}

std::optional<std::vector<Root>> SimpleRoots::AtWorkingPrecision() {
  const int64_t trusted_bits = WorkingBits();
  const int64_t spare_bits = SearchBits(trusted_bits) - trusted_bits - lost_bits_;
  if (spare_bits < kSpareBits) return std::nullopt;
  RefineTo(SearchBits(trusted_bits));
  std::vector<Root> roots = roots_;
  for (Root& root : roots) {
    if (!root.IsPair()) continue;
    // A real part has fewer correct bits the smaller it is beside the imaginary part.
    const int64_t smallness = root.value.im.Exponent() - root.value.re.Exponent();
    if (smallness > trusted_bits) {
      root.value.re = 0;
    } else if (spare_bits - smallness < kSpareBits) {
      return std::nullopt;
    }
  }
  return roots;
}

void SimpleRoots::RefineTo(int64_t bits) {
  while (residual_bits_ < bits) {
    // Each step doubles the correct bits, so the correction itself needs only the old precision.
    const ScopedPrecision coarse(residual_bits_);
    const Polynomial slope = Derivative(p_);
    residual_bits_ = std::min(bits, 2 * (residual_bits_ - lost_bits_));
    for (Root& root : roots_) {
      if (root.IsZero()) continue;
      const Complex inverse_slope = Complex{1, 0} / Evaluate(slope, root.value);
      const ScopedPrecision fine(residual_bits_);
      root.value = root.value - Evaluate(p_, root.value) * inverse_slope;
    }
  }
}

}  // namespace leadlag::design
