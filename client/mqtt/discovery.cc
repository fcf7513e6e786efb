#include "client/mqtt/discovery.h"

#include <fmt/core.h>
#include <rapidjson/document.h>

#include <optional>

#include "absl/strings/ascii.h"
#include "client/mqtt/topics.h"

namespace leadlag::client::mqtt {
namespace {

std::string Json(std::string_view text) {
  std::string json;
  AppendJsonString(text, json);
  return json;
}

// Home Assistant runs the template, so a name in it must stay a name.
std::string Subscript(std::string_view name) {
  std::string text = "['";
  for (const char c : name) {
    const bool is_plain = absl::ascii_isalnum(c) || c == '_' || !absl::ascii_isascii(c);
    text += is_plain ? std::string(1, c) : fmt::format("\\x{:02x}", c);
  }
  return text + "']";
}

// A path alone does not say whether a point is in a name, nor whether a number is one.
// NOLINTNEXTLINE(misc-no-recursion): a payload has at most 64 levels.
std::optional<std::string> Subscripts(const rapidjson::Value& value, std::string_view path) {
  const size_t count =
      value.IsObject() ? value.MemberCount() : (value.IsArray() ? value.Size() : 0);
  for (rapidjson::SizeType i = 0; i < count; ++i) {
    const auto* const member = value.IsObject() ? &*(value.MemberBegin() + i) : nullptr;
    const std::string name =
        member == nullptr ? std::to_string(i)
                          : std::string(member->name.GetString(), member->name.GetStringLength());
    std::string step = member == nullptr ? "[" + name + "]" : Subscript(name);
    if (path == name) return step;
    if (!path.starts_with(name + ".")) continue;
    if (const auto rest =
            Subscripts(member == nullptr ? value[i] : member->value, path.substr(name.size() + 1)))
      return step + *rest;
  }
  return std::nullopt;
}

}  // namespace

Message Discovery::Announce(const std::string& topic, const std::string& output_topic,
                            const Payload& payload, const Payload::Value& value) const {
  const std::string id =
      AsName(value.path.empty() ? output_topic : output_topic + "#" + value.path);
  std::string config = fmt::format(
      R"({{"name":{},"unique_id":"leadlag_{}","state_topic":{},"state_class":"measurement",)"
      R"("availability_topic":{},"device":{{"identifiers":["leadlag_{}"],"name":{}}},)"
      R"("origin":{{"name":"leadlag"}})",
      Json(value.path.empty() ? "filtered" : value.path + " filtered"), id, Json(output_topic),
      Json(status_topic), AsName(topic), Json(topic));
  if (payload.is_json()) {
    rapidjson::Document object;
    object.Parse<rapidjson::kParseNumbersAsStringsFlag | rapidjson::kParseNanAndInfFlag |
                 rapidjson::kParseTrailingCommasFlag>(payload.text.c_str());
    const std::string place = appends
                                  ? Subscript(value.path + "_filtered")
                                  : Subscripts(object, value.path).value_or(Subscript(value.path));
    // It ignores an empty value, which a payload without this field then gives.
    config += R"(,"value_template":)" + Json("{{ value_json" + place + " | default('') }}");
  }
  return {TopicStart() + id + "/config", config + "}", /*is_retained=*/true};
}

}  // namespace leadlag::client::mqtt
