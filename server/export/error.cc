#include "server/export/error.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "leadlag/engine/engine.h"
#include "server/engine/flush_to_zero.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

class Discrepancy {
 public:
  void Add(double size, double difference) {
    peak_ = std::max(peak_, size);
    worst_ = std::isnan(difference) ? HUGE_VAL : std::max(worst_, difference);
  }
  double Fraction() const { return worst_ == 0 ? 0 : worst_ / peak_; }

 private:
  double peak_ = 0;
  double worst_ = 0;
};

double MarginOf(std::complex<double> pole) { return std::max(1 - std::abs(pole), 1e-15); }

double LeastMargin(const Design& design) {
  double least = 1;
  for (const std::complex<double> pole : design.poles) least = std::min(least, MarginOf(pole));
  return least;
}

// A step from rest, and then noise on it, each for twelve time constants if the work allows.
double ErrorInTime(RoundedFilter& rounded, const Design& design, engine::Plan plan) {
  constexpr size_t kBlock = 1024;
  // A filter that grows is followed only as far as a float could.
  constexpr double kLargest = 1e30;
  const auto order = static_cast<double>(plan.order);
  const double most_samples = std::min(2e6, 1e8 / (order * order + 1));
  const auto blocks =
      static_cast<size_t>(std::min(12 / LeastMargin(design), most_samples)) / kBlock + 2;

  std::get<engine::BlockPlan>(plan.motion).delay_steps = 0;
  engine::SeriesState series = engine::NewSeries(plan, 1);
  const engine::FlushToZero for_speed;
  engine::Marks marks;
  Discrepancy discrepancy;
  uint32_t noise = 1;
  for (size_t block = 0; block < 2 * blocks && !WorkBudget::IsSpent(); ++block) {
    ChargeWork(kBlock * (20 + 2 * plan.order * plan.order));
    std::vector<double> exact(kBlock);
    for (double& x : exact) {
      noise = noise * 1664525 + 1013904223;
      x = static_cast<float>(block < blocks ? 0.7 : 0.4 + 0.6 * std::ldexp(noise, -32));
    }
    std::vector<double> outputs = exact;
    engine::Filter(plan, {}, series, exact, {}, marks);
    rounded.run(outputs);
    for (size_t i = 0; i < kBlock; ++i) {
      if (design.stability == Stability::kUnstable && !(std::abs(exact[i]) < kLargest))
        return discrepancy.Fraction();
      discrepancy.Add(std::abs(exact[i]), std::abs(outputs[i] - exact[i]));
    }
  }
  return discrepancy.Fraction();
}

// In radians a step: 0, a sweep, and each resonance.
std::vector<double> Frequencies(const Design& design) {
  constexpr int kSweep = 120;
  std::vector<double> frequencies = {0};
  const double range = LeastMargin(design) / 30;
  for (int i = 0; i <= kSweep; ++i)
    frequencies.push_back(std::numbers::pi * std::pow(range, 1.0 * i / kSweep));
  for (const std::complex<double> pole : design.poles) {
    if (pole.imag() <= 0) continue;
    for (const double widths : {-1.0, -0.5, 0.0, 0.5, 1.0})
      frequencies.push_back(std::arg(pole) + widths * MarginOf(pole));
  }
  return frequencies;
}

// This sees what is too slow or too narrow for any run to show.
double ErrorInFrequency(const RoundedFilter& rounded, const Design& design,
                        const Increments& unrounded) {
  const RoundedFilter exact =
      AsCodeRuns(RoundedTo(Precision::kDouble, unrounded), Precision::kDouble);
  Discrepancy discrepancy;
  for (const double frequency : Frequencies(design)) {
    ChargeWork(100 + 20 * unrounded.size() * unrounded.size());
    if (WorkBudget::IsSpent()) break;
    const std::complex<double> offset(-2 * std::pow(std::sin(frequency / 2), 2),
                                      std::sin(frequency));
    const std::complex<double> wanted = exact.response(offset);
    discrepancy.Add(std::abs(wanted), std::abs(rounded.response(offset) - wanted));
  }
  return discrepancy.Fraction();
}

}  // namespace

double MeasureError(RoundedFilter rounded, const Design& design, const engine::Plan& plan,
                    const Increments& unrounded) {
  // A pole at zero is still in the code where a zero cancels it.
  if (design.stability != Stability::kStable || plan.has_pole_at_zero)
    return ErrorInTime(rounded, design, plan);
  if (rounded.stability != Stability::kStable) return HUGE_VAL;
  return std::max(ErrorInTime(rounded, design, plan), ErrorInFrequency(rounded, design, unrounded));
}

}  // namespace leadlag::design
