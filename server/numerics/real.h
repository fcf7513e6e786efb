// An MPFR number with operators. Results have this thread's working precision.
//
// Boost.Multiprecision would serve, but the version in Debian 12 keeps one precision for the whole
// process, and designs of different precision run side by side.
#pragma once

#include <mpfr.h>

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

namespace leadlag::design {

// Sets this thread's working precision while it exists.
class ScopedPrecision {
 public:
  explicit ScopedPrecision(int64_t bits);
  ~ScopedPrecision();
  ScopedPrecision(const ScopedPrecision&) = delete;
  ScopedPrecision& operator=(const ScopedPrecision&) = delete;

 private:
  int64_t saved_;
};

int64_t WorkingBits();

class Real {
 public:
  Real();
  Real(double value);  // NOLINT(google-explicit-constructor): the conversion is exact.
  Real(const Real& other);
  Real(Real&& other) noexcept;
  Real& operator=(const Real& other);
  Real& operator=(Real&& other) noexcept;
  ~Real();

  static Real Pi();
  static std::optional<Real> FromDecimal(const std::string& text);

  // Correctly rounded.
  double ToDouble() const;
  bool IsZero() const { return mpfr_zero_p(value_) != 0; }
  bool IsFinite() const { return mpfr_number_p(value_) != 0; }
  bool IsWhole() const { return mpfr_integer_p(value_) != 0; }
  // The e with 2^(e-1) <= |x| < 2^e. Far below any other for zero, and far above for non-numbers.
  int64_t Exponent() const;

  // Adds left * right.
  void AddProduct(const Real& left, const Real& right);
  Real& operator+=(const Real& other) { return *this = *this + other; }
  Real& operator-=(const Real& other) { return *this = *this - other; }
  Real& operator*=(const Real& other) { return *this = *this * other; }
  Real& operator/=(const Real& other) { return *this = *this / other; }

  friend Real operator+(const Real& left, const Real& right);
  friend Real operator-(const Real& left, const Real& right);
  friend Real operator*(const Real& left, const Real& right);
  friend Real operator/(const Real& left, const Real& right);
  friend Real operator-(const Real& x);
  friend bool operator==(const Real& left, const Real& right);
  friend std::partial_ordering operator<=>(const Real& left, const Real& right);

  friend Real Abs(const Real& x);
  friend Real Sqrt(const Real& x);
  friend Real Exp(const Real& x);
  friend Real Log(const Real& x);
  friend Real Sin(const Real& x);
  friend Real Cos(const Real& x);
  // Returns both for about the cost of one.
  friend std::pair<Real, Real> SinAndCos(const Real& x);
  friend Real Atan2(const Real& y, const Real& x);
  friend Real Pow(const Real& base, const Real& exponent);
  friend Real Ldexp(const Real& x, int64_t exponent);

 private:
  struct Unset {};
  Real(Unset /*tag*/, int64_t bits);
  void TakeFrom(Real& other) noexcept;
  void Free() noexcept;

  template <typename Function, typename... Operands>
  static Real Apply(uint64_t multiplications, Function function, const Operands&... operands);

  // Most designs need no more, and allocating each number's limbs would be a third of their time.
  static constexpr size_t kOwnLimbs = 14;

  mpfr_t value_;
  mp_limb_t own_limbs_[kOwnLimbs];
};

// x * 2^exponent.
Real Ldexp(const Real& x, int64_t exponent);

inline Real Whole(size_t n) { return static_cast<double>(n); }

}  // namespace leadlag::design
