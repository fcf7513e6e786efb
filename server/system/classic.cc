// The classic analogue filters: a low-pass prototype with its edge at 1 radian a second, and then a
// substitution for s that gives it its shape.
#include <optional>
#include <tuple>
#include <utility>

#include "server/numerics/roots.h"
#include "server/numerics/work_budget.h"
#include "server/system/transfer_function.h"

namespace leadlag::design {
namespace {

constexpr double kDefaultRippleDb = 1;
constexpr double kDefaultAttenuationDb = 40;
constexpr double kMostDb = 1000;

Real AngleOfPole(size_t k, size_t order) {
  return Real::Pi() * Whole(2 * k + 1) / Whole(2 * order);
}

// The monic polynomial with its roots evenly spaced in angle on the left half of an ellipse.
Polynomial EllipsePoles(size_t order, const Real& real_axis, const Real& imaginary_axis) {
  std::vector<Root> poles;
  for (size_t k = 0; k < order / 2; ++k) {
    const Real sine = Sin(AngleOfPole(k, order));
    poles.push_back({{-real_axis * sine, imaginary_axis * Sqrt(1 - sine * sine)}});
  }
  if (order % 2 == 1) poles.push_back({{-real_axis, 0}});
  return FromRoots(poles);
}

Real RippleFactor(double decibels) { return Sqrt(Pow(10, Real(decibels) / 10) - 1); }

Polynomial ChebyshevPoles(size_t order, const Real& ripple_factor) {
  const Real inverse = 1 / ripple_factor;
  const Real growth = Pow(inverse + Sqrt(inverse * inverse + 1), 1 / Whole(order));
  return EllipsePoles(order, (growth - 1 / growth) / 2, (growth + 1 / growth) / 2);
}

TransferFunction Chebyshev1(size_t order, double ripple_db) {
  const Real factor = RippleFactor(ripple_db);
  const Polynomial den = ChebyshevPoles(order, factor);
  return {{order % 2 == 1 ? den[0] : den[0] / Sqrt(1 + factor * factor)}, den};
}

TransferFunction Chebyshev2(size_t order, double attenuation_db) {
  const Polynomial den = Reversed(ChebyshevPoles(order, 1 / RippleFactor(attenuation_db)));
  Polynomial num = {den[0]};
  for (size_t k = 0; k < order / 2; ++k) {
    const Real cosine = Cos(AngleOfPole(k, order));
    num = Product(num, {1, 0, cosine * cosine});
  }
  return {num, den};
}

// Where the gain of den[0] / den(s) is -3 dB. |den(jw)|^2 has positive coefficients in w^2, so
// Newton's method falls to the root from above.
Real HalfPowerFrequency(const Polynomial& den) {
  const Polynomial even = Product(den, WithScaledArgument(den, -1));
  Polynomial excess;
  for (size_t k = 0; k < even.size(); k += 2) excess.push_back(Abs(even[k]));
  Real square = excess[0] / excess[1];
  excess[0] = -excess[0];
  const Polynomial slope = Derivative(excess);
  for (Real step = square; step.Exponent() > square.Exponent() - WorkingBits() * 3 / 4;) {
    step = Evaluate(excess, square) / Evaluate(slope, square);
    square -= step;
  }
  return Sqrt(square);
}

TransferFunction Bessel(size_t order, BesselNorm norm) {
  Polynomial den = TimesPowerOfX({1}, order);
  for (size_t k = order; k > 0; --k) {
    den[k - 1] = den[k] * Whole((2 * order - k + 1) * k) / Whole(2 * (order - k + 1));
  }
  if (norm == BesselNorm::kMagnitude) den = WithScaledArgument(den, HalfPowerFrequency(den));
  if (norm == BesselNorm::kPhase) den = WithScaledArgument(den, Pow(den[0], 1 / Whole(order)));
  return {{den[0]}, den};
}

TransferFunction Prototype(const ClassicFilter& filter) {
  switch (filter.family) {
    case Family::kBessel:
      return Bessel(filter.order, filter.bessel_norm.value_or(BesselNorm::kMagnitude));
    case Family::kChebyshev1:
      return Chebyshev1(filter.order, filter.ripple_db.value_or(kDefaultRippleDb));
    case Family::kChebyshev2:
      return Chebyshev2(filter.order, filter.attenuation_db.value_or(kDefaultAttenuationDb));
    case Family::kElliptic:
      return EllipticPrototype(filter.order,
                               RippleFactor(filter.ripple_db.value_or(kDefaultRippleDb)),
                               RippleFactor(filter.attenuation_db.value_or(kDefaultAttenuationDb)));
    case Family::kButterworth:
      break;
  }
  return {{1}, EllipsePoles(filter.order, 1, 1)};
}

// A prototype does not depend on the edges, and costs far more than moving them. So each thread
// keeps its last one, for a filter that is being retuned or prewarped.
const TransferFunction& CachedPrototype(const ClassicFilter& filter) {
  using Key = std::tuple<Family, uint32_t, std::optional<double>, std::optional<double>,
                         std::optional<BesselNorm>, int64_t>;
  const Key key(filter.family, filter.order, filter.ripple_db, filter.attenuation_db,
                filter.bessel_norm, WorkingBits());
  thread_local struct {
    std::optional<Key> key;
    TransferFunction prototype;
    uint64_t work = 0;
  } last;
  if (last.key == key) {
    // Otherwise an earlier design could decide whether this one fits its budget.
    ChargeWork(last.work);
  } else {
    const uint64_t start = WorkDone();
    last = {key, Prototype(filter), WorkDone() - start};
  }
  return last.prototype;
}

bool IsBand(Shape shape) { return shape == Shape::kBandpass || shape == Shape::kBandstop; }

absl::Status CheckDecibels(std::string_view field, std::optional<double> decibels, bool applies,
                           std::string_view family) {
  if (!decibels) return absl::OkStatus();
  if (!applies) return BadField(field, "is {}, but only {} uses it", *decibels, family);
  if (*decibels > 0 && *decibels <= kMostDb) return absl::OkStatus();
  return BadField(field, "is {}, but must be above 0 and at most {}", *decibels, kMostDb);
}

absl::Status CheckEdges(const ClassicFilter& filter, const Reach& reach) {
  if (!IsBand(filter.shape)) {
    const bool is_low = filter.shape == Shape::kLowpass;
    return reach.CheckFrequency(is_low ? "classic.lowpass_hz" : "classic.highpass_hz",
                                filter.edge_hz);
  }
  const std::string band =
      filter.shape == Shape::kBandpass ? "classic.bandpass" : "classic.bandstop";
  LEADLAG_RETURN_IF_ERROR(reach.CheckFrequency(band + ".low_hz", filter.edge_hz));
  LEADLAG_RETURN_IF_ERROR(reach.CheckFrequency(band + ".high_hz", filter.upper_edge_hz));
  if (filter.edge_hz < filter.upper_edge_hz) return absl::OkStatus();
  return BadField(fmt::format("{}.low_hz", band), "is {}, but must be below high_hz, which is {}",
                  filter.edge_hz, filter.upper_edge_hz);
}

absl::Status Check(const ClassicFilter& filter, const Reach& reach) {
  if (filter.order == 0) return BadField("classic.order", "is 0, but must be at least 1");
  LEADLAG_RETURN_IF_ERROR(CheckEnum("classic.family", filter.family, 5));
  LEADLAG_RETURN_IF_ERROR(CheckEnum("classic.shape", filter.shape, 4));
  LEADLAG_RETURN_IF_ERROR(
      CheckEnum("classic.bessel_norm", filter.bessel_norm.value_or(BesselNorm()), 3));
  LEADLAG_RETURN_IF_ERROR(IsBand(filter.shape)
                              ? CheckOrder("classic, with two poles for each of the prototype's,",
                                           size_t{2} * filter.order)
                              : CheckOrder("classic", filter.order));
  const bool is_elliptic = filter.family == Family::kElliptic;
  LEADLAG_RETURN_IF_ERROR(CheckDecibels("classic.ripple_db", filter.ripple_db,
                                        filter.family == Family::kChebyshev1 || is_elliptic,
                                        "Chebyshev I or elliptic"));
  LEADLAG_RETURN_IF_ERROR(CheckDecibels("classic.attenuation_db", filter.attenuation_db,
                                        filter.family == Family::kChebyshev2 || is_elliptic,
                                        "Chebyshev II or elliptic"));
  const double ripple_db = filter.ripple_db.value_or(kDefaultRippleDb);
  const double attenuation_db = filter.attenuation_db.value_or(kDefaultAttenuationDb);
  if (is_elliptic && attenuation_db <= ripple_db) {
    return BadField("classic.attenuation_db", "is {}, but must be above ripple_db, which is {}",
                    attenuation_db, ripple_db);
  }
  if (filter.bessel_norm && filter.family != Family::kBessel) {
    return BadField("classic.bessel_norm", "is set, but only a Bessel filter uses it");
  }
  return CheckEdges(filter, reach);
}

}  // namespace

absl::StatusOr<TransferFunction> ExpandClassic(const ClassicFilter& filter, const Reach& reach,
                                               const std::optional<Real>& warp_step) {
  LEADLAG_RETURN_IF_ERROR(Check(filter, reach));
  const Real low = AngularFrequency(filter.edge_hz, warp_step);
  const Real high = AngularFrequency(filter.upper_edge_hz, warp_step);
  Polynomial top = IsBand(filter.shape) ? Polynomial{low * high, 0, 1} : Polynomial{0, 1};
  Polynomial bottom = IsBand(filter.shape) ? Polynomial{0, high - low} : Polynomial{low};
  if (filter.shape == Shape::kHighpass || filter.shape == Shape::kBandstop) std::swap(top, bottom);
  const TransferFunction& prototype = CachedPrototype(filter);
  return TransferFunction{Substituted(prototype.num, top, bottom, filter.order),
                          Substituted(prototype.den, top, bottom, filter.order)};
}

}  // namespace leadlag::design
