#include "client/workbench/json.h"

#include <array>
#include <cmath>

#include "client/plot/scale.h"
#include "client/reading/number.h"
#include "client/reading/records/syntax.h"

namespace leadlag::client {
namespace {

Json JsonOf(const Axis& axis, const Scale& scale) {
  return Json::Object({{"label", axis.label},
                       {"isLogarithmic", axis.is_logarithmic},
                       {"low", scale.range().low},
                       {"high", scale.range().high}});
}

Json JsonOf(const Curve& curve) {
  constexpr std::array kStyles = {"line", "reference", "raw", "crosses", "rings", "ticks"};
  return Json::Object({{"label", curve.label},
                       {"x", curve.x},
                       {"y", curve.y},
                       {"style", kStyles[curve.style]},
                       {"colour", static_cast<double>(curve.colour)}});
}

}  // namespace

Json::Json(const std::string& text) : text_() { AppendJsonString(text, text_); }

Json::Json(double number) : text_(std::isfinite(number) ? FormatNumber(number) : "null") {}

Json::Json(const Panel& panel) {
  std::vector<Json> curves;
  curves.reserve(panel.curves.size());
  for (const Curve& curve : panel.curves) curves.push_back(JsonOf(curve));
  std::vector<Json> annotations;
  annotations.reserve(panel.annotations.size());
  for (const auto& [text, x, y] : panel.annotations)
    annotations.push_back(Object({{"text", text}, {"x", x}, {"y", y.value_or(NAN)}}));
  *this =
      Object({{"title", panel.title},
              {"x", JsonOf(panel.x, ScaleOfX(panel))},
              {"y", JsonOf(panel.y, ScaleOfY(panel))},
              {"curves", curves},
              {"annotations", annotations},
              {"band", panel.band ? Json(std::vector{panel.band->low, panel.band->high}) : Json()},
              {"isPlane", panel.is_plane}});
}

Json::Json(const Notice& notice)
    : Json(Object({{"level", notice.level},
                   {"message", notice.message},
                   {"cause", notice.cause},
                   {"cures", notice.cures}})) {}

Json Json::Object(const std::vector<Member>& members) {
  Json object;
  object.text_ = "{";
  for (const auto& [name, value] : members)
    object.text_.append(object.text_.size() > 1 ? "," : "")
        .append(Json(name).text_ + ":")
        .append(value.text_);
  object.text_ += '}';
  return object;
}

}  // namespace leadlag::client
