#include "client/plot/chart.h"

#include <fmt/core.h>

#include <array>
#include <string_view>
#include <utility>

#include "absl/strings/str_replace.h"
#include "client/plot/scale.h"
#include "client/reading/io/decoder.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

constexpr int kWidth = 860;
constexpr int kTitleHeight = 40;
constexpr int kPanelHeight = 250;
// The plotting area within a panel.
constexpr int kLeft = 84;
constexpr int kRight = 700;
constexpr int kTop = 28;
constexpr int kBottom = 204;

// Okabe and Ito's colours, which stay distinct to colour-blind eyes, with a purple for their
// yellow.
constexpr std::array kColours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00",
                                 "#56b4e9", "#000000", "#7b3294", "#8c510a", "#7f7f00"};

// Shortened to fit, and without anything that XML forbids or would take for markup.
std::string Escaped(std::string_view text, size_t most_characters = 100) {
  const bool is_utf8 = IsUtf8(text);
  std::string clean;
  size_t characters = 0;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if ((byte & 0xC0) != 0x80 && ++characters > most_characters) {
      clean += "…";
      break;
    }
    clean += byte < 0x20 || (byte >= 0x80 && !is_utf8) ? ' ' : c;
  }
  return absl::StrReplaceAll(clean, {{"&", "&amp;"},
                                     {"<", "&lt;"},
                                     {">", "&gt;"},
                                     {"\"", "&quot;"},
                                     {"\xEF\xBF\xBE", " "},
                                     {"\xEF\xBF\xBF", " "}});
}

std::string Text(double x, double y, std::string_view attributes, const std::string& escaped) {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", x, y, attributes, escaped);
}

Panel WithEqualUnits(Panel panel) {
  if (!panel.is_plane || !panel.x.range) return panel;
  const double stretch = 1.0 * (kRight - kLeft) / (kBottom - kTop);
  panel.x.range = {stretch * panel.x.range->low, stretch * panel.x.range->high};
  return panel;
}

std::string StrokeOf(const Curve& curve) {
  if (curve.style == Curve::kReference) return R"(stroke="#b8b8b8" stroke-width="4")";
  if (curve.style == Curve::kRaw) return R"(stroke="#a8a8a8")";
  return fmt::format(R"(stroke="{}" stroke-width="1.5")", kColours[curve.colour % kColours.size()]);
}

// From its middle. A line has none.
std::string_view MarkerOf(const Curve& curve) {
  if (curve.style == Curve::kCrosses) return "m-4-4l8 8m0-8l-8 8";
  if (curve.style == Curve::kRings) return "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0";
  return curve.style == Curve::kTicks ? "m0-5v10" : "";
}

class PanelDrawing {
 public:
  explicit PanelDrawing(Panel panel)
      : panel_(WithEqualUnits(std::move(panel))), x_(ScaleOfX(panel_)), y_(ScaleOfY(panel_)) {}

  std::string Draw() const {
    std::string svg =
        Text(kLeft, kTop - 8, R"(font-weight="bold")", Escaped(panel_.title, 80)) + Band() + Axes();
    int legend_y = kTop + 8;
    for (const Curve& curve : panel_.curves) {
      const std::string sample =
          MarkerOf(curve).empty() ? fmt::format("M{} {}h22", kRight + 12, legend_y)
                                  : fmt::format("M{} {}{}", kRight + 23, legend_y, MarkerOf(curve));
      svg += fmt::format("<path {} d=\"{}{}\"/>\n", StrokeOf(curve), Path(curve), sample);
      svg += Text(kRight + 40, legend_y + 4, "", Escaped(curve.label, 20));
      legend_y += 18;
    }
    for (const Annotation& annotation : panel_.annotations) svg += Annotate(annotation);
    return svg;
  }

 private:
  std::string Band() const {
    if (!panel_.band) return "";
    const double left = x_.CanShow(panel_.band->low) ? X(panel_.band->low) : kLeft;
    const double right = X(panel_.band->high);
    return fmt::format(
               "<rect x=\"{:.1f}\" y=\"{}\" width=\"{:.1f}\" height=\"{}\" fill=\"#eef5fb\"/>\n",
               left, kTop, right - left, kBottom - kTop) +
           Text(kLeft, kBottom + 34, R"(class="note")",
                fmt::format("shaded: the band, to {:.4g} Hz", panel_.band->high));
  }

  std::string Annotate(const Annotation& annotation) const {
    const double x = X(annotation.x);
    const std::string text = Escaped(annotation.text);
    if (annotation.y)
      return Text(x, Y(*annotation.y) - 8, R"(class="note" text-anchor="middle")", text);
    const bool is_beyond = annotation.x > x_.range().high;
    return Text(kRight, kTop - 5, R"(class="note" text-anchor="end")",
                is_beyond ? text + " →" : text) +
           (is_beyond ? ""
                      : fmt::format(
                            "<path stroke=\"#666\" stroke-dasharray=\"4\" d=\"M{:.1f} {}V{}\"/>\n",
                            x, kTop, kBottom));
  }

  double X(double value) const { return kLeft + x_.Fraction(value) * (kRight - kLeft); }
  double Y(double value) const { return kBottom - y_.Fraction(value) * (kBottom - kTop); }

  std::string Axes() const {
    std::string grid;
    std::string labels;
    for (const Tick& tick : x_.Ticks()) {
      grid += fmt::format("M{:.1f} {}V{}", X(tick.value), kTop, kBottom);
      labels += Text(X(tick.value), kBottom + 16, R"(text-anchor="middle")", tick.label);
    }
    for (const Tick& tick : y_.Ticks()) {
      grid += fmt::format("M{} {:.1f}H{}", kLeft, Y(tick.value), kRight);
      labels += Text(kLeft - 6, Y(tick.value) + 4, R"(text-anchor="end")", tick.label);
    }
    labels += Text((kLeft + kRight) / 2.0, kBottom + 34, R"(text-anchor="middle")",
                   Escaped(panel_.x.label));
    labels +=
        Text(-(kTop + kBottom) / 2.0, 18, R"svg(text-anchor="middle" transform="rotate(-90)")svg",
             Escaped(panel_.y.label, 30));
    return fmt::format(
        "<path stroke=\"#e6e6e6\" d=\"{}\"/>\n<path stroke=\"#666\" d=\"M{} {}H{}V{}H{}Z\"/>\n{}",
        grid, kLeft, kTop, kRight, kBottom, kLeft, labels);
  }

  std::string Path(const Curve& curve) const {
    std::string path;
    bool is_drawing = false;
    for (size_t i = 0; i < std::min(curve.x.size(), curve.y.size()); ++i) {
      const bool can_show = x_.CanShow(curve.x[i]) && y_.CanShow(curve.y[i]);
      // "h0" makes a point that stands alone show as a dot.
      if (can_show && !MarkerOf(curve).empty()) {
        path += fmt::format("M{:.1f} {:.1f}{}", X(curve.x[i]), Y(curve.y[i]), MarkerOf(curve));
      } else if (can_show) {
        path += fmt::format("{}{:.1f} {:.1f}{}", is_drawing ? 'L' : 'M', X(curve.x[i]),
                            Y(curve.y[i]), is_drawing ? "" : "h0");
      }
      is_drawing = can_show;
    }
    return path;
  }

  Panel panel_;
  Scale x_;
  Scale y_;
};

}  // namespace

std::string DrawSvg(const std::string& title, const std::vector<Panel>& panels) {
  const size_t height = kTitleHeight + kPanelHeight * panels.size();
  std::string svg = fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} "
      "{1}\" role=\"img\">\n"
      "<title>{2}</title>\n"
      "<style>text{{font:12px "
      "sans-serif;fill:#222}}text[font-weight]{{font-weight:bold}}#title{{font-size:15px}}.note{{"
      "fill:#555;font-size:11px}}"
      "path{{fill:none;stroke-linejoin:round;stroke-linecap:round}}</style>\n"
      "<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n",
      kWidth, height, Escaped(title));
  svg += Text(kLeft, 26, R"(id="title")", Escaped(title, 90));
  for (size_t i = 0; i < panels.size(); ++i) {
    svg += fmt::format("<g transform=\"translate(0 {})\">\n{}</g>\n",
                       kTitleHeight + kPanelHeight * i, PanelDrawing(panels[i]).Draw());
  }
  return svg + "</svg>\n";
}

absl::StatusOr<std::string> ParseSvgName(const AnyFlag& flag) {
  const std::string& name = flag.text();
  const size_t dot = name.rfind('.');
  if (dot == std::string::npos ||
      !IsOneOf(Lower(name.substr(dot + 1)), {"png", "jpg", "jpeg", "gif", "webp", "avif", "bmp",
                                             "tif", "tiff", "pdf", "eps", "ps", "emf", "svgz"}))
    return name;
  return Invalid(
      "--{} is {}, but plots are SVG; give {}, which a browser shows and rsvg-convert converts",
      flag.name(), Quoted(name), Quoted(name.substr(0, dot) + ".svg"));
}

}  // namespace leadlag::client
