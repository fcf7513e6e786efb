#include "server/system/parts.h"

#include <algorithm>
#include <utility>

#include "base/limits.h"

namespace leadlag::design {
namespace {

// In the delay 1/z.
using InDelays = absl::StatusOr<TransferFunction>;

absl::StatusOr<Polynomial> FromCoefficients(std::string_view field,
                                            std::span<const double> values) {
  if (values.empty()) return BadField(field, "is empty, but needs at least one coefficient");
  LEADLAG_RETURN_IF_ERROR(CheckFinite(field, values));
  while (values.size() > 1 && values.back() == 0) values = values.first(values.size() - 1);
  LEADLAG_RETURN_IF_ERROR(CheckOrder(field, values.size() - 1));
  return FromDoubles(values);
}

InDelays FromRecurrence(const std::string& name, std::span<const double> b,
                        std::span<const double> a) {
  TransferFunction ratio;
  LEADLAG_ASSIGN_OR_RETURN(ratio.num, FromCoefficients(name + ".b", b));
  LEADLAG_ASSIGN_OR_RETURN(ratio.den, FromCoefficients(name + ".a", a));
  if (a[0] == 0) return Invalid("{}.a[0] is 0, but the recurrence divides by it", name);
  return ratio;
}

InDelays FromSections(const SecondOrderSections& sections) {
  if (sections.rows.empty() || sections.rows.size() > kMaxOrder) {
    return BadField("sections", "has {} rows, but must have 1 to {}", sections.rows.size(),
                    kMaxOrder);
  }
  TransferFunction product = {{1}, {1}};
  for (size_t i = 0; i < sections.rows.size(); ++i) {
    const std::span row(sections.rows[i]);
    LEADLAG_ASSIGN_OR_RETURN(
        const TransferFunction section,
        FromRecurrence(fmt::format("sections[{}]", i), row.first(3), row.last(3)));
    LEADLAG_ASSIGN_OR_RETURN(product, Multiply(product, section));
  }
  return product;
}

absl::Status AddHarmonics(const Notch& notch, const Reach& reach, std::vector<Part>& parts) {
  if (notch.harmonics < 1 || notch.harmonics > kMaxOrder / 2) {
    return BadField("notch.harmonics", "is {}, but must be from 1 to {}", notch.harmonics,
                    kMaxOrder / 2);
  }
  for (uint32_t k = 1; k <= notch.harmonics; ++k) {
    const double hz = k * notch.frequency_hz;
    if (k > 1 && hz >= reach.nyquist_hz && notch.frequency_hz < reach.nyquist_hz) {
      return BadField("notch.harmonics",
                      "is {}, but a step of {} s only reaches {} Hz, and harmonic {} is at {} "
                      "Hz; give at most {}",
                      notch.harmonics, reach.step_seconds, reach.nyquist_hz, k, hz,
                      Cure("notch.harmonics", fmt::to_string(k - 1)).As(fmt::to_string(k - 1)));
    }
    parts.emplace_back(Notch{hz, notch.q});
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<Part>> WithHarmonicsApart(const std::vector<Part>& parts,
                                                     const Reach& reach) {
  if (parts.size() > kMaxOrder)
    return Invalid("there are {} filters in series, but the limit is {}", parts.size(), kMaxOrder);
  std::vector<Part> apart;
  for (const Part& part : parts) {
    if (const auto* const notch = FormOf<Notch>(part)) {
      LEADLAG_RETURN_IF_ERROR(AddHarmonics(*notch, reach, apart));
    } else {
      apart.push_back(part);
    }
  }
  return apart;
}

absl::StatusOr<TransferFunction> Multiply(const TransferFunction& left,
                                          const TransferFunction& right) {
  const ScopedPrecision precision(kSystemBits);
  TransferFunction product = {Trimmed(Product(left.num, right.num)), Product(left.den, right.den),
                              left.delay_seconds + right.delay_seconds};
  const size_t order = std::max(product.num.size(), product.den.size()) - 1;
  if (order <= kMaxOrder) return product;
  return Invalid(
      "the parts' orders add up to at least {}, but the limit is {}; run some as a separate filter",
      order, kMaxOrder);
}

absl::StatusOr<TransferFunction> ExpandProduct(const std::vector<Part>& parts, const Reach& reach,
                                               const std::optional<Real>& warp_step) {
  std::optional<TransferFunction> product;
  for (const Part& part : parts) {
    LEADLAG_ASSIGN_OR_RETURN(TransferFunction h, Expand(std::get<System>(part), reach, warp_step));
    if (product) {
      LEADLAG_ASSIGN_OR_RETURN(h, Multiply(*product, h));
    }
    product = std::move(h);
  }
  return *std::move(product);
}

absl::StatusOr<TransferFunction> UndoTustin(const Part& recurrence, const Real& step) {
  const ScopedPrecision precision(kSystemBits);
  const auto* const direct = std::get_if<Coefficients>(&recurrence);
  LEADLAG_ASSIGN_OR_RETURN(const TransferFunction ratio,
                           direct != nullptr
                               ? FromRecurrence("coefficients", direct->b, direct->a)
                               : FromSections(std::get<SecondOrderSections>(recurrence)));
  const size_t order = std::max(ratio.num.size(), ratio.den.size()) - 1;
  // The step comes in last, so that roots at z = 1 and z = -1 stay exact.
  const auto in_s = [&](const Polynomial& p) {
    return Trimmed(WithScaledArgument(Substituted(p, {1, -1}, {1, 1}, order), step / 2));
  };
  return TransferFunction{in_s(ratio.num), in_s(ratio.den)};
}

}  // namespace leadlag::design
