#include "server/system/transfer_function.h"

#include <algorithm>
#include <utility>

#include "base/limits.h"
#include "server/numerics/roots.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

using Expansion = absl::StatusOr<TransferFunction>;

absl::StatusOr<Polynomial> FromDescending(std::string_view field, std::span<const double> values) {
  if (values.empty()) return BadField(field, "is empty, but needs at least one coefficient");
  LEADLAG_RETURN_IF_ERROR(CheckFinite(field, values));
  while (values.size() > 1 && values.front() == 0) values = values.subspan(1);
  LEADLAG_RETURN_IF_ERROR(CheckOrder(field, values.size() - 1));
  return Reversed(FromDoubles(values));
}

absl::StatusOr<Polynomial> FromListedRoots(std::string_view field,
                                           const std::vector<std::complex<double>>& list) {
  LEADLAG_RETURN_IF_ERROR(CheckOrder(field, list.size()));
  std::vector<Root> roots;
  for (size_t i = 0; i < list.size(); ++i) {
    const std::complex<double> root = list[i];
    LEADLAG_RETURN_IF_ERROR(CheckFinite(fmt::format("{}[{}].real", field, i), root.real()));
    LEADLAG_RETURN_IF_ERROR(CheckFinite(fmt::format("{}[{}].imag", field, i), root.imag()));
    if (std::ranges::count(list, root) > std::ranges::count(list, std::conj(root))) {
      return Invalid("{}[{}] is {}{:+}j, but its conjugate {}{:+}j is missing; list both", field, i,
                     root.real(), root.imag(), root.real(), -root.imag());
    }
    if (root.imag() >= 0) roots.push_back({{root.real(), root.imag()}});
  }
  return FromRoots(roots);
}

struct Expander {
  const Reach& reach;
  const std::optional<Real>& warp_step;

  Expansion operator()(const Polynomials& system) const {
    LEADLAG_ASSIGN_OR_RETURN(Polynomial num, FromDescending("num", system.num));
    LEADLAG_ASSIGN_OR_RETURN(Polynomial den, FromDescending("den", system.den));
    if (IsZero(den)) return BadField("den", "is all zeros, but H(s) = num / den divides by it");
    return TransferFunction{std::move(num), std::move(den)};
  }

  Expansion operator()(const ZerosPolesGain& system) const {
    LEADLAG_RETURN_IF_ERROR(CheckFinite("gain", system.gain));
    LEADLAG_ASSIGN_OR_RETURN(Polynomial num, FromListedRoots("zeros", system.zeros));
    LEADLAG_ASSIGN_OR_RETURN(Polynomial den, FromListedRoots("poles", system.poles));
    return TransferFunction{Scaled(std::move(num), system.gain), std::move(den)};
  }

  Expansion operator()(const StateSpace& system) const { return ExpandStateSpace(system); }
  Expansion operator()(const Expression& system) const { return ParseExpression(system.text); }
  Expansion operator()(const ClassicFilter& system) const {
    return ExpandClassic(system, reach, warp_step);
  }

  Expansion operator()(const Lag& lag) const {
    LEADLAG_RETURN_IF_ERROR(CheckPositive("lag.time_constant_seconds", lag.time_constant_seconds));
    LEADLAG_RETURN_IF_ERROR(CheckFinite("lag.gain", lag.gain));
    return TransferFunction{{lag.gain}, {1, lag.time_constant_seconds}};
  }

  Expansion operator()(const LeadLag& system) const {
    LEADLAG_RETURN_IF_ERROR(CheckFinite("lead_lag.lead_seconds", system.lead_seconds));
    const bool is_bypass = system.lead_seconds == 0 && system.lag_seconds == 0;
    if (!is_bypass)
      LEADLAG_RETURN_IF_ERROR(CheckPositive("lead_lag.lag_seconds", system.lag_seconds));
    LEADLAG_RETURN_IF_ERROR(CheckFinite("lead_lag.gain", system.gain));
    return TransferFunction{Scaled({1, system.lead_seconds}, system.gain), {1, system.lag_seconds}};
  }

  Expansion operator()(const Pid& pid) const {
    LEADLAG_RETURN_IF_ERROR(CheckFinite("pid.kp", pid.kp));
    LEADLAG_RETURN_IF_ERROR(CheckFinite("pid.ki_per_second", pid.ki_per_second));
    LEADLAG_RETURN_IF_ERROR(CheckFinite("pid.kd_seconds", pid.kd_seconds));
    const double filter = pid.derivative_filter_seconds;
    if (filter != 0)
      LEADLAG_RETURN_IF_ERROR(CheckPositive("pid.derivative_filter_seconds", filter));
    if (filter != 0 && pid.kd_seconds == 0) {
      return BadField("pid.derivative_filter_seconds",
                      "is {}, but has no effect while kd_seconds is 0", filter);
    }
    const Polynomial lag = {1, filter};
    const Polynomial num =
        PlusMultiple(Product({pid.ki_per_second, pid.kp}, lag), pid.kd_seconds, {0, 0, 1});
    if (pid.ki_per_second == 0) return TransferFunction{OverPowerOfX(num, 1), lag};
    return TransferFunction{num, TimesPowerOfX(lag, 1)};
  }

  Expansion operator()(const Notch& notch) const {
    LEADLAG_RETURN_IF_ERROR(reach.CheckFrequency("notch.frequency_hz", notch.frequency_hz));
    LEADLAG_RETURN_IF_ERROR(CheckPositive("notch.q", notch.q));
    const Real w = AngularFrequency(notch.frequency_hz, warp_step);
    if (!warp_step) return TransferFunction{{w * w, 0, 1}, {w * w, w / notch.q, 1}};
    const absl::Status fits = reach.CheckFrequency("the notch's width, its frequency over q,",
                                                   notch.frequency_hz / notch.q);
    if (!fits.ok()) return Invalid("{}{}", Complaint{.field = "notch.q"}, fits);
    // Tustin then leaves its -3 dB points frequency / q apart.
    const Real tangent = w * *warp_step / 2;
    const Real width =
        AngularFrequency(Real(notch.frequency_hz) / notch.q, warp_step) * (1 + tangent * tangent);
    return TransferFunction{{w * w, 0, 1}, {w * w, width, 1}};
  }
};

}  // namespace

absl::Status CheckOrder(std::string_view what, size_t order) {
  if (order <= kMaxOrder) return absl::OkStatus();
  return Invalid("{} has order {}, but the limit is {}; split the system into filters in series",
                 what, order, kMaxOrder);
}

Real AngularFrequency(const Real& hz, const std::optional<Real>& warp_step) {
  if (!warp_step) return 2 * Real::Pi() * hz;
  const auto [sine, cosine] = SinAndCos(Real::Pi() * hz * *warp_step);
  return 2 * sine / (cosine * *warp_step);
}

absl::StatusOr<TransferFunction> Expand(const System& system, const Reach& reach,
                                        const std::optional<Real>& warp_step) {
  const ScopedPrecision precision(kSystemBits);
  LEADLAG_ASSIGN_OR_RETURN(TransferFunction h, std::visit(Expander{reach, warp_step}, system));
  LEADLAG_RETURN_IF_ERROR(WorkBudget::Status());
  h = {Trimmed(std::move(h.num)), Trimmed(std::move(h.den)), h.delay_seconds};
  LEADLAG_RETURN_IF_ERROR(CheckOrder("the system", std::max(h.num.size(), h.den.size()) - 1));
  return h;
}

}  // namespace leadlag::design
