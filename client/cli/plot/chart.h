// Line charts, as one self-contained SVG.
#pragma once

#include <string>
#include <vector>

namespace leadlag::cli {

struct Curve {
  std::string label;
  // A point that is not finite, or that a logarithmic axis cannot show, breaks the line.
  std::vector<double> x;
  std::vector<double> y;
  // Wide and pale, for what the other curves are compared with.
  bool is_reference = false;
};

struct Axis {
  std::string label;
  bool is_logarithmic = false;
};

struct Panel {
  std::string title;
  Axis x;
  Axis y;
  std::vector<Curve> curves;
};

// The panels stand one above another. Any text is safe in any title or label.
std::string DrawSvg(const std::string& title, const std::vector<Panel>& panels);

}  // namespace leadlag::cli
