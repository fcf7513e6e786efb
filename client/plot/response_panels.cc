#include "client/plot/response_panels.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "client/options/system_flags.h"

namespace leadlag::client {
namespace {

using Doubles = google::protobuf::RepeatedField<double>;
using Points = google::protobuf::RepeatedPtrField<v1::Complex>;

template <typename Message>
Curve CurveOf(const Message& chosen, const Doubles& x, const Doubles& y) {
  return {LabelOf(chosen),
          {x.begin(), x.end()},
          {y.begin(), y.end()},
          Curve::kLine,
          ColourOf(chosen.method())};
}

Panel OverFrequency(const v1::AnalyzeResponse& analysis, std::string title, Axis y) {
  Panel panel = {std::move(title), {"frequency (Hz)", /*is_logarithmic=*/true}, std::move(y)};
  const double nyquist = 0.5 / analysis.step_seconds();
  panel.annotations = {{fmt::format("Nyquist, {:.6g} Hz", nyquist), nyquist}};
  if (!analysis.ranking().empty())
    panel.band = {analysis.band().low_hz(), analysis.band().high_hz()};
  Interval range = {nyquist, 0};
  for (const double hz : analysis.frequencies_hz()) {
    if (hz > 0) range = {std::min(range.low, hz), std::max(range.high, hz)};
  }
  if (range.high > nyquist / 2) panel.x.range = {range.low, 1.1 * nyquist};
  return panel;
}

Panel Comparing(const v1::AnalyzeResponse& analysis, Panel panel,
                const Doubles& (v1::Responses::*values)() const) {
  const Doubles& x = panel.x.is_logarithmic ? analysis.frequencies_hz() : analysis.times_seconds();
  if (const Doubles& y = (analysis.continuous().*values)(); !y.empty())
    panel.curves.push_back({"H(s)", {x.begin(), x.end()}, {y.begin(), y.end()}, Curve::kReference});
  panel.curves.push_back(CurveOf(analysis, x, (analysis.discrete().*values)()));
  return panel;
}

// Roots that coincide are counted, and those beyond `reach` are left to the title.
void AddRoots(const Points& roots, Curve curve, double reach, Panel& panel) {
  size_t left_out = 0;
  for (auto root = roots.begin(); root != roots.end(); ++root) {
    const auto is_same = [&](const v1::Complex& other) {
      return std::hypot(other.real() - root->real(), other.imag() - root->imag()) <= 1e-9 * reach;
    };
    if (std::hypot(root->real(), root->imag()) > reach) {
      ++left_out;
    } else if (std::none_of(roots.begin(), root, is_same)) {
      curve.x.push_back(root->real());
      curve.y.push_back(root->imag());
      if (const auto count = std::count_if(root, roots.end(), is_same); count > 1)
        panel.annotations.push_back(
            {fmt::format("{} {}", count, curve.label), root->real(), root->imag()});
    }
  }
  if (left_out > 0)
    panel.title += fmt::format(" ({} of the {} further out)", left_out, curve.label);
  panel.curves.push_back(std::move(curve));
}

Panel Plane(Panel panel, const Points& poles, const Points& zeros, double reach) {
  AddRoots(poles, {.label = "poles", .style = Curve::kCrosses, .colour = 1}, reach, panel);
  AddRoots(zeros, {.label = "zeros", .style = Curve::kRings}, reach, panel);
  panel.is_plane = true;
  return panel;
}

double Furthest(const Points& roots, double at_most = HUGE_VAL) {
  double furthest = 0;
  for (const v1::Complex& root : roots) {
    if (const double size = std::hypot(root.real(), root.imag()); size <= at_most)
      furthest = std::max(furthest, size);
  }
  return furthest;
}

}  // namespace

size_t ColourOf(v1::Method method) { return (static_cast<size_t>(method) + 9) % 10; }

Panel GainPanel(const v1::AnalyzeResponse& analysis) {
  Panel panel = Comparing(analysis, OverFrequency(analysis, "Gain", {"gain (dB)"}),
                          &v1::Responses::magnitude);
  // The bottom of a notch is far below anything of interest.
  constexpr double kDepthDb = 140;
  double peak = -HUGE_VAL;
  for (Curve& curve : panel.curves) {
    for (double& y : curve.y) {
      y = 20 * std::log10(y);
      if (std::isfinite(y)) peak = std::max(peak, y);
    }
  }
  for (Curve& curve : panel.curves) {
    for (double& y : curve.y) y = std::max(y, peak - kDepthDb);
  }
  return panel;
}

Panel PhasePanel(const v1::AnalyzeResponse& analysis) {
  return Comparing(analysis, OverFrequency(analysis, "Phase", {"phase (degrees)"}),
                   &v1::Responses::phase_degrees);
}

Panel ErrorPanel(const v1::AnalyzeResponse& analysis) {
  const bool by_gain = analysis.ranking(0).has_worst_gain_error_db();
  Panel panel =
      OverFrequency(analysis, "Error by method, best in the band first",
                    {by_gain ? "error in gain (dB)" : "|H_discrete - H|", /*is_logarithmic=*/true});
  for (const v1::MethodScore& score : analysis.ranking()) {
    if (score.refusal().empty())
      panel.curves.push_back(CurveOf(score, analysis.frequencies_hz(),
                                     by_gain ? score.gain_errors_db() : score.errors()));
  }
  return panel;
}

Panel StepPanel(const v1::AnalyzeResponse& analysis) {
  return Comparing(analysis, {"Step response", {"time (s)"}, {"output"}}, &v1::Responses::step);
}

Panel ImpulsePanel(const v1::AnalyzeResponse& analysis) {
  return Comparing(analysis, {"Impulse response", {"time (s)"}, {"output"}},
                   &v1::Responses::impulse);
}

Panel DiscreteRootsPanel(const v1::DesignResponse& design) {
  constexpr int kSides = 120;
  Curve circle = {.label = "unit circle", .style = Curve::kRaw};
  for (int i = 0; i <= kSides; ++i) {
    circle.x.push_back(std::cos(2 * std::numbers::pi * i / kSides));
    circle.y.push_back(std::sin(2 * std::numbers::pi * i / kSides));
  }
  const double reach =
      1.15 * std::max({1.0, Furthest(design.poles(), 1e6), Furthest(design.zeros(), 1.5)});
  const Interval range = {-reach, reach};
  return Plane(
      {"Poles and zeros in z", {"real", false, range}, {"imaginary", false, range}, {circle}},
      design.poles(), design.zeros(), reach);
}

Panel ContinuousRootsPanel(const v1::DesignResponse& design) {
  const double furthest =
      std::max(Furthest(design.continuous_poles()), Furthest(design.continuous_zeros()));
  const double reach = furthest == 0 ? 1 : 1.15 * furthest;
  const Interval range = {-reach, reach};
  return Plane({"Poles and zeros of H(s)",
                {"real (rad/s)", false, range},
                {"imaginary (rad/s)", false, range},
                {{"edge of stability", {0, 0}, {-reach, reach}, Curve::kRaw}}},
               design.continuous_poles(), design.continuous_zeros(), reach);
}

}  // namespace leadlag::client
