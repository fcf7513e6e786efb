#include "client/reading/line_protocol/point.h"

#include <algorithm>

#include "absl/strings/str_replace.h"
#include "base/errors.h"
#include "client/reading/io/text.h"
#include "client/reading/number.h"

namespace leadlag::client {
namespace {

// The first of `stops` at or after `at` that has no backslash just before it, or the end. As for
// InfluxDB, one backslash does not escape another outside a string.
size_t FindUnescaped(std::string_view text, size_t at, std::string_view stops) {
  const size_t start = at;
  while (at < text.size() &&
         (!Contains(stops, text.substr(at, 1)) || (at > start && text[at - 1] == '\\')))
    ++at;
  return std::min(at, text.size());
}

size_t FindClosingQuote(std::string_view text, size_t at) {
  while (at < text.size() && text[at] != '"') at += text[at] == '\\' ? 2 : 1;
  return std::min(at, text.size());
}

bool ReadValue(PointField& field) {
  std::string_view text = field.text;
  if (text.starts_with('"') || IsOneOf(Lower(text), {"t", "f", "true", "false"})) return true;
  field.type = Gap::kFloatField;
  if (text.ends_with('i') || text.ends_with('u')) {
    field.type = text.ends_with('i') ? Gap::kIntegerField : Gap::kUnsignedField;
    text.remove_suffix(1);
    if (!AllDigits(text.substr(text.starts_with('-') && field.type == Gap::kIntegerField ? 1 : 0)))
      return false;
  }
  return ReadSample(text, DecimalMark::kPoint, field.value) && !text.empty();
}

}  // namespace

absl::Status ParsePoint(std::string_view text, Point& point) {
  point.ends_in_string = false;
  point.fields.clear();
  point.head = text.substr(0, FindUnescaped(text, 0, " "));
  size_t at = std::min(text.find_first_not_of(' ', point.head.size()), text.size());
  for (bool more = true; more; ++at) {
    const size_t equals = FindUnescaped(text, at, "=, ");
    if (equals == at || equals == text.size() || text[equals] != '=') {
      return Unmet("column {}: a field such as value=1 should be here", at + 1);
    }
    size_t end = FindUnescaped(text, equals + 1, ", ");
    if (text.substr(equals + 1).starts_with('"')) end = FindClosingQuote(text, equals + 2) + 1;
    point.ends_in_string = end > text.size();
    if (point.ends_in_string)
      return Unmet("column {}: a quote is opened and never closed", equals + 2);
    PointField field = {text.substr(at, equals - at), text.substr(equals + 1, end - equals - 1)};
    if (!ReadValue(field) || (end < text.size() && text[end] != ',' && text[end] != ' ')) {
      return Unmet("column {}: {} is not a field's value", equals + 2, Quoted(field.text));
    }
    point.fields.push_back(field);
    more = end < text.size() && text[end] == ',';
    at = end;
  }
  point.timestamp = Trim(text.substr(std::min(at, text.size())));
  if (point.timestamp.empty() ||
      AllDigits(point.timestamp.substr(point.timestamp[0] == '-' ? 1 : 0))) {
    return absl::OkStatus();
  }
  return Unmet("column {}: {} is not a timestamp", at + 1, Quoted(point.timestamp));
}

std::string SortedHead(std::string_view head) {
  std::vector<std::string_view> parts;
  for (size_t at = 0; at <= head.size(); at += parts.back().size() + 1) {
    parts.push_back(head.substr(at, FindUnescaped(head, at, ",") - at));
  }
  std::sort(parts.begin() + 1, parts.end());
  std::string sorted;
  for (const std::string_view part : parts) sorted.append(part).push_back(',');
  sorted.back() = ' ';
  return sorted;
}

std::string UnescapedName(std::string_view name) {
  return absl::StrReplaceAll({name.data(), name.size()},
                             {{"\\ ", " "}, {"\\,", ","}, {"\\=", "="}});
}

}  // namespace leadlag::client
