// The amplitude of each frequency in a signal, by Welch's method.
#pragma once

#include <span>
#include <vector>

#include "client/plot/panel.h"

namespace leadlag::client {

struct Spectrum {
  // Between the entries, which start at 0.
  double spacing_hz = 0;
  // A tone shows as its own amplitude. Empty if there were too few samples.
  std::vector<double> amplitudes;
};

struct Peak {
  double hz;
  double amplitude;
};

// The middle one of the steps forward, or 0.
double UsualStep(std::span<const double> seconds);

// Straight lines join the samples, and bridge any that are missing.
Spectrum SpectrumOf(std::span<const double> seconds, std::span<const double> values);

// The few tones that stand well clear of what is around them, highest first.
std::vector<Peak> PeaksOf(const Spectrum& spectrum);

// Sets the curve's points, as few as a logarithmic axis needs, with every peak among them.
Curve Into(const Spectrum& spectrum, Curve curve);

}  // namespace leadlag::client
