// What a plot shows, whether SVG or the workbench draws it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace leadlag::client {

struct Curve {
  // A reference and raw data are grey, and the first is wide. The last three are markers.
  enum Style : uint8_t { kLine, kReference, kRaw, kCrosses, kRings, kTicks };

  std::string label;
  // A point that is not finite, or that a logarithmic axis cannot show, breaks the line.
  std::vector<double> x;
  std::vector<double> y;
  Style style = kLine;
  // In a palette of ten.
  size_t colour = 0;
};

struct Interval {
  double low = 0;
  double high = 0;
};

struct Axis {
  std::string label;
  bool is_logarithmic = false;
  // By default, what fits the curves.
  std::optional<Interval> range;
};

struct Annotation {
  std::string text;
  double x = 0;
  // With none, it names an upright line; beyond the axis, that is only pointed to.
  std::optional<double> y;
};

struct Panel {
  std::string title;
  Axis x;
  Axis y;
  std::vector<Curve> curves;
  std::vector<Annotation> annotations;
  // A shaded stretch of x.
  std::optional<Interval> band;
  // A unit is as long on both axes, so the range of x is widened to fit.
  bool is_plane = false;
};

}  // namespace leadlag::client
