#include "client/plot/trace.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace leadlag::client {
namespace {

struct TimeUnit {
  const char* name;
  double seconds;
};

TimeUnit UnitFor(double span_seconds) {
  for (const TimeUnit unit : {TimeUnit{"days", 86'400}, {"h", 3600}, {"min", 60}}) {
    if (span_seconds >= 5 * unit.seconds) return unit;
  }
  return {"s", 1};
}

Interval RangeOf(const std::vector<Curve>& curves) {
  Interval range = {HUGE_VAL, -HUGE_VAL};
  for (const Curve& curve : curves) {
    for (const double y : curve.y) {
      if (std::isfinite(y)) range = {std::min(range.low, y), std::max(range.high, y)};
    }
  }
  return range.low <= range.high ? range : Interval();
}

// Calls `visit` with the index of each sample in the interval, and of those next to it, so that
// lines run to the edges.
void VisitWithin(const std::vector<double>& seconds, Interval interval, const auto& visit) {
  for (size_t i = 0; i < seconds.size(); ++i) {
    const double before = seconds[i == 0 ? 0 : i - 1];
    const double after = seconds[std::min(i + 1, seconds.size() - 1)];
    if (std::max(seconds[i], after) >= interval.low &&
        std::min(seconds[i], before) <= interval.high)
      visit(i);
  }
}

}  // namespace

void Trace::Envelopes::AddInput(double seconds, double value, Fate fate) {
  // A missing sample is marked at the bottom.
  constexpr double kLowest = -1e299;
  if (fate != Fate::kTaken && !std::isfinite(value)) value = kLowest;
  for (size_t i = 0; i < inputs.size(); ++i)
    inputs[i].Add(seconds, i == static_cast<size_t>(fate) ? value : NAN);
}

void Trace::AddInput(double seconds, double value, Fate fate) {
  whole_.AddInput(seconds, value, fate);
  span_ = {std::min(span_.low, seconds), std::max(span_.high, seconds)};
  ++counts_[static_cast<size_t>(fate)];
  if (fates_.size() == most_kept_) return;
  inputs_.seconds.push_back(seconds);
  inputs_.values.push_back(value);
  fates_.push_back(fate);
}

void Trace::AddOutput(double seconds, double value) {
  whole_.outputs.Add(seconds, value);
  if (outputs_.values.size() == most_kept_) return;
  outputs_.seconds.push_back(seconds);
  outputs_.values.push_back(value);
}

bool Trace::IsEvenlySpaced() const {
  const double step = usual_step();
  const auto is_odd = [&](double one, double next) {
    return std::abs(next - one - step) > 1e-3 * step;
  };
  return step > 0 && std::ranges::adjacent_find(inputs_.seconds, is_odd) == inputs_.seconds.end();
}

Trace::Envelopes Trace::EnvelopesOf(Interval seconds) const {
  Envelopes part;
  VisitWithin(inputs_.seconds, seconds,
              [&](size_t i) { part.AddInput(inputs_.seconds[i], inputs_.values[i], fates_[i]); });
  VisitWithin(outputs_.seconds, seconds,
              [&](size_t i) { part.outputs.Add(outputs_.seconds[i], outputs_.values[i]); });
  return part;
}

Panel Trace::SignalPanel(const std::optional<Interval>& part) const {
  const TimeUnit unit = UnitFor(span_.high - span_.low);
  const Envelopes shown =
      part ? EnvelopesOf({part->low * unit.seconds, part->high * unit.seconds}) : whole_;
  Panel panel = {title_.empty() ? "Input and output" : title_,
                 {fmt::format("time from the first sample ({})", unit.name), false, part},
                 {"value"},
                 {shown.inputs[0].Into({.label = "input", .style = Curve::kRaw}),
                  shown.outputs.Into({"output"})}};
  // A wild reading is marked at the edge, and does not squash the rest.
  const Interval range = RangeOf(panel.curves);
  const auto mark = [&](Fate fate, const char* name, Curve::Style style, size_t colour) {
    const size_t count = counts_[static_cast<size_t>(fate)];
    if (count == 0) return;
    Curve curve = shown.inputs[static_cast<size_t>(fate)].Into(
        {.label = fmt::format("{} {}", count, name), .style = style, .colour = colour});
    for (double& y : curve.y) y = std::clamp(y, range.low, range.high);
    panel.curves.push_back(std::move(curve));
  };
  mark(Fate::kMissing, "missing", Curve::kTicks, 4);
  mark(Fate::kLate, "late", Curve::kRings, 7);
  mark(Fate::kRejected, "rejected", Curve::kCrosses, 1);
  for (Curve& curve : panel.curves) {
    for (double& x : curve.x) x /= unit.seconds;
  }
  return panel;
}

Panel Trace::SpectraPanel() const {
  std::vector<double> taken = inputs_.values;
  for (size_t i = 0; i < taken.size(); ++i) taken[i] = fates_[i] == Fate::kTaken ? taken[i] : NAN;
  const Spectrum input = SpectrumOf(inputs_.seconds, taken);
  Panel panel = {title_.empty() ? "Spectra" : "Spectra of " + title_,
                 {"frequency (Hz)", /*is_logarithmic=*/true},
                 {"amplitude", /*is_logarithmic=*/true},
                 {Into(input, {.label = "input", .style = Curve::kRaw}),
                  Into(SpectrumOf(outputs_.seconds, outputs_.values), {"output"})}};
  if (!is_all_kept()) panel.title += fmt::format(", from the first {} samples", most_kept_);
  if (input.amplitudes.empty()) {
    panel.title += ": there are too few samples";
    return panel;
  }
  for (const Peak& peak : PeaksOf(input))
    panel.annotations.push_back({fmt::format("{:.4g} Hz", peak.hz), peak.hz, peak.amplitude});
  const double nyquist = input.spacing_hz * static_cast<double>(input.amplitudes.size());
  panel.annotations.push_back({fmt::format("Nyquist, {:.4g} Hz", nyquist), nyquist});
  panel.x.range = {input.spacing_hz, 1.1 * nyquist};
  // With room above for the peaks' names, and none below for what is only rounding.
  const Interval range = RangeOf(panel.curves);
  if (range.high > 0) panel.y.range = {std::max(range.low, 1e-8 * range.high), 8 * range.high};
  return panel;
}

}  // namespace leadlag::client
