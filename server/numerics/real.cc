#include "server/numerics/real.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <utility>

#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

constexpr int64_t kDoubleBits = std::numeric_limits<double>::digits;
constexpr int64_t kBeyondAnyExponent = int64_t{1} << 40;
// What a function such as exp costs, in multiplications.
constexpr uint64_t kElementary = 40;

thread_local int64_t working_bits = 128;
thread_local uint64_t work_done = 0;

void CountWork(uint64_t multiplications, int64_t left_bits, int64_t right_bits) {
  constexpr uint64_t kOverhead = 40;
  const auto longer = static_cast<uint64_t>(std::max(left_bits, right_bits) / 64);
  const auto shorter = static_cast<uint64_t>(std::min(left_bits, right_bits) / 64);
  // Past 32 limbs, multiplication is better than quadratic.
  const uint64_t product = longer * (std::min<uint64_t>(shorter, 32) + shorter / 8) / 2;
  work_done += kOverhead + longer + multiplications * (kOverhead + product);
}

bool IsPlusOrMinusOne(mpfr_srcptr x) {
  return mpfr_regular_p(x) && mpfr_get_exp(x) == 1 && mpfr_min_prec(x) == 1;
}

// Gives what mpfr_fma would. That is slow for a first term, for a factor of 1, and for factors of
// unlike precision, for whose product it allocates room.
void MultiplyAndAdd(mpfr_ptr result, mpfr_srcptr left, mpfr_srcptr right, mpfr_srcptr addend) {
  std::array<mp_limb_t, 64> limbs;
  const int64_t bits = mpfr_get_prec(left) + mpfr_get_prec(right);
  if (IsPlusOrMinusOne(right)) std::swap(left, right);
  if (mpfr_zero_p(addend) != 0) {
    mpfr_mul(result, left, right, MPFR_RNDN);
  } else if (IsPlusOrMinusOne(left)) {
    (mpfr_signbit(left) != 0 ? &mpfr_sub : &mpfr_add)(result, addend, right, MPFR_RNDN);
  } else if (mpfr_get_prec(left) == mpfr_get_prec(right) ||
             mpfr_custom_get_size(bits) > sizeof limbs) {
    mpfr_fma(result, left, right, addend, MPFR_RNDN);
  } else {
    mpfr_t exact;
    mpfr_custom_init_set(exact, MPFR_NAN_KIND, 0, bits, limbs.data());
    mpfr_mul(exact, left, right, MPFR_RNDN);
    mpfr_add(result, exact, addend, MPFR_RNDN);
  }
}

}  // namespace

ScopedPrecision::ScopedPrecision(int64_t bits) : saved_(std::exchange(working_bits, bits)) {}
ScopedPrecision::~ScopedPrecision() { working_bits = saved_; }

int64_t WorkingBits() { return working_bits; }
uint64_t WorkDone() { return work_done; }
void ChargeWork(uint64_t amount) { work_done += amount; }

Real::Real(Unset /*tag*/, int64_t bits) {
  const auto limbs = static_cast<size_t>((bits + GMP_NUMB_BITS - 1) / GMP_NUMB_BITS);
  mpfr_custom_init_set(value_, MPFR_NAN_KIND, 0, bits,
                       limbs <= kOwnLimbs ? own_limbs_ : new mp_limb_t[limbs]);
}

Real::Real() { mpfr_custom_init_set(value_, MPFR_ZERO_KIND, 0, kDoubleBits, own_limbs_); }

Real::Real(double value) : Real(Unset(), kDoubleBits) { mpfr_set_d(value_, value, MPFR_RNDN); }

Real::Real(const Real& other) : Real(Unset(), mpfr_get_prec(other.value_)) {
  mpfr_set(value_, other.value_, MPFR_RNDN);
}

// A number that has been moved from can only be assigned to or destroyed.
void Real::TakeFrom(Real& other) noexcept {
  value_[0] = other.value_[0];
  if (mpfr_custom_get_significand(other.value_) == other.own_limbs_) {
    std::memcpy(own_limbs_, other.own_limbs_, sizeof own_limbs_);
    mpfr_custom_move(value_, own_limbs_);
  }
  mpfr_custom_move(other.value_, other.own_limbs_);
}

void Real::Free() noexcept {
  auto* const limbs = static_cast<mp_limb_t*>(mpfr_custom_get_significand(value_));
  if (limbs != own_limbs_) delete[] limbs;
}

Real::Real(Real&& other) noexcept { TakeFrom(other); }

Real& Real::operator=(const Real& other) {
  if (this != &other) *this = Real(other);
  return *this;
}

Real& Real::operator=(Real&& other) noexcept {
  if (this == &other) return *this;
  Free();
  TakeFrom(other);
  return *this;
}

Real::~Real() { Free(); }

template <typename Function, typename... Operands>
Real Real::Apply(uint64_t multiplications, Function function, const Operands&... operands) {
  CountWork(multiplications, working_bits, working_bits);
  Real result(Unset{}, working_bits);
  function(result.value_, operands.value_..., MPFR_RNDN);
  return result;
}

Real Real::Pi() { return Apply(1, mpfr_const_pi); }

std::optional<Real> Real::FromDecimal(const std::string& text) {
  CountWork(kElementary, working_bits, working_bits);
  Real result(Unset{}, working_bits);
  if (mpfr_set_str(result.value_, text.c_str(), 10, MPFR_RNDN) != 0) return std::nullopt;
  return result;
}

// Adding 0 turns -0 into 0.
double Real::ToDouble() const { return mpfr_get_d(value_, MPFR_RNDN) + 0.0; }

int64_t Real::Exponent() const {
  if (IsZero()) return -kBeyondAnyExponent;
  return IsFinite() ? mpfr_get_exp(value_) : kBeyondAnyExponent;
}

void Real::AddProduct(const Real& left, const Real& right) {
  if ((left.IsZero() && right.IsFinite()) || (right.IsZero() && left.IsFinite())) return;
  CountWork(1, mpfr_get_prec(left.value_), mpfr_get_prec(right.value_));
  if (mpfr_get_prec(value_) < working_bits) {
    Real longer(Unset{}, working_bits);
    MultiplyAndAdd(longer.value_, left.value_, right.value_, value_);
    *this = std::move(longer);
    return;
  }
  MultiplyAndAdd(value_, left.value_, right.value_, value_);
}

Real operator+(const Real& left, const Real& right) {
  return Real::Apply(0, mpfr_add, left, right);
}
Real operator-(const Real& left, const Real& right) {
  return Real::Apply(0, mpfr_sub, left, right);
}
Real operator*(const Real& left, const Real& right) {
  return Real::Apply(1, mpfr_mul, left, right);
}
Real operator/(const Real& left, const Real& right) {
  return Real::Apply(2, mpfr_div, left, right);
}

Real operator-(const Real& x) {
  Real result = x;
  mpfr_neg(result.value_, result.value_, MPFR_RNDN);
  return result;
}

bool operator==(const Real& left, const Real& right) {
  return mpfr_equal_p(left.value_, right.value_) != 0;
}

std::partial_ordering operator<=>(const Real& left, const Real& right) {
  if (mpfr_unordered_p(left.value_, right.value_) != 0) return std::partial_ordering::unordered;
  return mpfr_cmp(left.value_, right.value_) <=> 0;
}

Real Abs(const Real& x) { return mpfr_signbit(x.value_) != 0 ? -x : x; }
Real Sqrt(const Real& x) { return Real::Apply(2, mpfr_sqrt, x); }
Real Exp(const Real& x) { return Real::Apply(kElementary, mpfr_exp, x); }
Real Log(const Real& x) { return Real::Apply(kElementary, mpfr_log, x); }
Real Sin(const Real& x) { return Real::Apply(kElementary, mpfr_sin, x); }
Real Cos(const Real& x) { return Real::Apply(kElementary, mpfr_cos, x); }

std::pair<Real, Real> SinAndCos(const Real& x) {
  CountWork(kElementary, working_bits, working_bits);
  std::pair result(Real(Real::Unset{}, working_bits), Real(Real::Unset{}, working_bits));
  mpfr_sin_cos(result.first.value_, result.second.value_, x.value_, MPFR_RNDN);
  return result;
}

Real Atan2(const Real& y, const Real& x) { return Real::Apply(2 * kElementary, mpfr_atan2, y, x); }

Real Pow(const Real& base, const Real& exponent) {
  return Real::Apply(2 * kElementary, mpfr_pow, base, exponent);
}

Real Ldexp(const Real& x, int64_t exponent) {
  Real result = x;
  mpfr_mul_2si(result.value_, result.value_, exponent, MPFR_RNDN);
  return result;
}

}  // namespace leadlag::design
