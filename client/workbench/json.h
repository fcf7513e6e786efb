// The workbench's answers, as page/types.d.ts describes them.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "client/plot/panel.h"
#include "client/workbench/notices.h"

namespace leadlag::client {

// One value, written out.
class Json {
 public:
  using Member = std::pair<std::string, Json>;

  // NOLINTBEGIN(google-explicit-constructor): each stands for what it is made from.
  Json() = default;
  Json(const std::string& text);
  Json(const char* text) : Json(std::string(text)) {}
  Json(bool truth) : text_(truth ? "true" : "false") {}
  // Null if it is not finite.
  Json(double number);
  Json(const Panel& panel);
  Json(const Notice& notice);
  Json(const std::optional<std::string>& text) : Json(text ? Json(*text) : Json()) {}
  // Settings, or a change to them.
  template <typename Value>
  Json(const std::map<std::string, Value>& map) : Json(Object({map.begin(), map.end()})) {}
  template <typename Entry>
  Json(const std::vector<Entry>& entries) : text_("[") {
    for (const Entry& entry : entries)
      text_.append(text_.size() > 1 ? "," : "").append(Json(entry).text_);
    text_ += ']';
  }
  // NOLINTEND(google-explicit-constructor)

  static Json Object(const std::vector<Member>& members);

  const std::string& text() const { return text_; }

 private:
  std::string text_ = "null";
};

}  // namespace leadlag::client
