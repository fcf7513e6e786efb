// The ways to state a continuous system H(s). proto/leadlag/v1/system.proto defines each field.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace leadlag::design {

// In descending powers of s.
struct Polynomials {
  std::vector<double> num;
  std::vector<double> den;
};

struct ZerosPolesGain {
  std::vector<std::complex<double>> zeros;
  std::vector<std::complex<double>> poles;
  double gain = 1;
};

struct StateSpace {
  std::vector<double> a;
  std::vector<double> b;
  std::vector<double> c;
  double d = 0;
};

struct Expression {
  std::string text;
};

struct Lag {
  double time_constant_seconds = 0;
  double gain = 1;
};

struct LeadLag {
  double lead_seconds = 0;
  double lag_seconds = 0;
  double gain = 1;
};

struct Pid {
  double kp = 0;
  double ki_per_second = 0;
  double kd_seconds = 0;
  double derivative_filter_seconds = 0;
};

struct Notch {
  double frequency_hz = 0;
  double q = 30;
  uint32_t harmonics = 1;
};

enum class Family : uint8_t { kButterworth, kBessel, kChebyshev1, kChebyshev2, kElliptic };
enum class Shape : uint8_t { kLowpass, kHighpass, kBandpass, kBandstop };
enum class BesselNorm : uint8_t { kMagnitude, kPhase, kDelay };

struct ClassicFilter {
  Family family = Family::kButterworth;
  Shape shape = Shape::kLowpass;
  uint32_t order = 2;
  // The only edge, or a band's lower one.
  double edge_hz = 0;
  double upper_edge_hz = 0;
  std::optional<double> ripple_db;
  std::optional<double> attenuation_db;
  std::optional<BesselNorm> bessel_norm;
};

using System = std::variant<Polynomials, ZerosPolesGain, StateSpace, Expression, Lag, LeadLag, Pid,
                            Notch, ClassicFilter>;

// A recurrence that is already discrete, in ascending powers of 1/z.
struct Coefficients {
  std::vector<double> b;
  std::vector<double> a = {1};
};

// The same, as rows of b0, b1, b2, a0, a1, a2.
struct SecondOrderSections {
  std::vector<std::array<double, 6>> rows;
};

// One of the filters in series.
using Part = std::variant<System, Coefficients, SecondOrderSections>;

}  // namespace leadlag::design
