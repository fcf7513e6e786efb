#include "server/analysis/frequency_response.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

// For a system with no corner in reach, such as an integrator.
constexpr double kStandInCorner = 0.05;
constexpr double kHighestDefault = 0.45;

std::vector<std::complex<double>> ScaledRoots(const Polynomial& p, const Real& factor) {
  std::vector<Root> roots = FindRoots(p);
  for (Root& root : roots) root.value = root.value * factor;
  return ListRoots(roots);
}

void AddNarrowFeatures(const std::vector<std::complex<double>>& roots,
                       std::vector<double>& points) {
  for (const std::complex<double> root : roots) {
    if (std::abs(root.real()) >= root.imag() / 4) continue;
    for (const double widths : {-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0}) {
      points.push_back(root.imag() + widths * root.real());
    }
  }
}

}  // namespace

double ToDigits(double value, int digits) {
  return std::strtod(fmt::format("{:.{}g}", value, digits).c_str(), nullptr);
}

Interval Landmarks::Corners() const {
  Interval corners = {HUGE_VAL, 0};
  for (const auto* roots : {&poles, &zeros}) {
    for (const std::complex<double> root : *roots) {
      const double corner = std::abs(root);
      if (corner < 1e-300 || corner >= 0.5) continue;
      corners = {std::min(corners.low, corner), std::max(corners.high, corner)};
    }
  }
  return corners.high > 0 ? corners : Interval{kStandInCorner, kStandInCorner};
}

Interval Landmarks::DefaultBand() const {
  const double high = std::min(2 * Corners().high, kHighestDefault);
  return {std::ranges::count(poles, 0.0) > 0 ? high / 100 : 0, high};
}

Landmarks FindLandmarks(const Problem& problem) {
  const Real factor = problem.step / (2 * Real::Pi());
  return {ScaledRoots(problem.stated.den, factor), ScaledRoots(problem.stated.num, factor)};
}

std::vector<double> Sweep(const Landmarks& landmarks, Interval band, size_t linear,
                          size_t logarithmic) {
  std::vector<double> points = {band.low, band.high};
  const auto fraction = [](size_t i, size_t of) {
    return static_cast<double>(i) / static_cast<double>(of);
  };
  for (size_t i = 1; i < linear; ++i) {
    points.push_back(std::lerp(band.low, band.high, fraction(i, linear)));
  }
  const double lowest = band.low > 0 ? band.low : std::min(landmarks.Corners().low, band.high) / 10;
  for (size_t i = 1; i < logarithmic; ++i) {
    points.push_back(lowest * std::pow(band.high / lowest, fraction(i, logarithmic)));
  }
  AddNarrowFeatures(landmarks.poles, points);
  AddNarrowFeatures(landmarks.zeros, points);
  std::erase_if(points, [&](double f) {
    return f < band.low || f > band.high || std::ranges::any_of(landmarks.poles, [&](auto pole) {
             return pole.real() == 0 && std::abs(f - pole.imag()) <= 0.01 * pole.imag();
           });
  });
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

std::vector<Probe> MakeProbes(const Problem& problem, const std::vector<double>& frequencies) {
  const TransferFunction h = problem.StatedInSteps();
  const Real turn = 2 * Real::Pi();
  std::vector<Probe> probes;
  for (const double frequency : frequencies) {
    if (WorkBudget::IsSpent()) break;
    const Complex s = {0, turn * frequency};
    probes.push_back(
        {frequency, s, Exp(Complex{0, -s.im}), Evaluate(h.num, s) / Evaluate(h.den, s)});
  }
  return probes;
}

Complex ResponseAt(const Probe& probe, const ExactRecurrence& recurrence) {
  return Evaluate(recurrence.b, probe.delay) / Evaluate(recurrence.a, probe.delay);
}

Complex DelayedAt(const Probe& probe, const Real& delay) {
  if (delay.IsZero()) return probe.continuous;
  return probe.continuous * Exp(Complex{0, -probe.s.im * delay});
}

double PeakGain(const std::vector<Probe>& probes) {
  double peak = 0;
  for (const Probe& probe : probes) {
    const double gain = std::abs(probe.continuous.ToDouble());
    if (std::isfinite(gain)) peak = std::max(peak, gain);
  }
  return peak;
}

}  // namespace leadlag::design
