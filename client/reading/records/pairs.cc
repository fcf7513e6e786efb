#include <algorithm>

#include "base/errors.h"
#include "client/reading/io/text.h"
#include "client/reading/records/syntax.h"
#include "client/reading/time/timestamp.h"

namespace leadlag::client {
namespace {

constexpr size_t kMostPairs = 1024;
constexpr size_t kLongestName = 512;
constexpr std::string_view kStops = ",;|\t";
constexpr std::string_view kStopsOrBlank = ",;|\t ";

size_t Find(std::string_view line, std::string_view any, size_t at) {
  return std::min(line.find_first_of(any, at), line.size());
}

// Such as "10:00:00.123 -> " or "[2024-03-14 10:00:00] ". Returns where the rest starts.
size_t TakeLeadingTime(std::string_view line, std::vector<RecordField>& fields) {
  const size_t begin = line.starts_with('[') ? 1 : 0;
  if (begin == line.size() || !IsDigit(line[begin])) return 0;
  const size_t first = Find(line, ",;|\t ]", begin);
  for (const size_t end : {Find(line, ",;|\t ]", first + 1), first}) {
    const std::string_view text = line.substr(begin, end - begin);
    const bool is_epoch =
        IsNumber(text) && text.find_first_not_of("0123456789") >= 10 && text.size() >= 10;
    if (!IsCalendarTime(text) && !is_epoch) continue;
    fields.push_back({"time", RecordField::Type::kString, std::string(text), begin, end});
    return std::min(line.find_first_not_of(",;|\t ]->", end), line.size());
  }
  return 0;
}

// Not the hours of a time, nor a part of a quoted cell.
bool IsName(std::string_view name) {
  return !name.empty() && !IsDigit(name[0]) && !IsDigit(name[name.rfind(' ') + 1]) &&
         !Contains(name, "\"");
}

bool HoldsNumber(std::string_view word) {
  if (word.starts_with('"')) word.remove_prefix(1);
  if (word.ends_with('"')) word.remove_suffix(1);
  return IsNumber(SplitUnit(word).number);
}

// Returns where the value and its unit end.
size_t TakeValue(std::string_view line, size_t begin, RecordField& field) {
  const bool is_quoted = line.substr(begin).starts_with('"');
  const size_t end = is_quoted ? std::min(Find(line, "\"", begin + 1) + 1, line.size())
                               : Find(line, kStopsOrBlank, begin);
  std::string_view text = line.substr(begin, end - begin);
  const std::string_view digits = text.substr(0, text.find_last_of("0123456789") + 1);
  if (!is_quoted && IsNumber(digits)) {
    field.type = RecordField::Type::kNumber;
    text = digits;
  }
  field.begin = begin;
  field.end = begin + text.size();
  field.value = is_quoted ? text.substr(1, text.size() - 2) : text;
  return end;
}

}  // namespace

absl::Status ParsePairs(std::string_view line, std::vector<RecordField>& fields) {
  fields.clear();
  size_t name_start = TakeLeadingTime(line, fields);
  const size_t times = fields.size();
  size_t stray = std::string_view::npos;
  // After a value, a word may be its unit, so a name is one word unless a stop comes before it.
  bool follows_value = false;
  for (size_t at = name_start; at < line.size();) {
    const size_t end = Find(line, ",;|\t :=", at);
    const size_t next = std::min(line.find_first_not_of(' ', end), line.size());
    const std::string_view name = Trim(line.substr(name_start, end - name_start));
    if (next < line.size() && (line[next] == ':' || line[next] == '=') && IsName(name)) {
      if (fields.size() == kMostPairs || name.size() > kLongestName) {
        return Unmet("column {}: the limit is {} pairs, with names of {} bytes", at + 1, kMostPairs,
                     kLongestName);
      }
      RecordField field = {std::string(name), RecordField::Type::kString};
      // Two of one name are two series.
      if (std::ranges::count(fields, name, &RecordField::path) > 0)
        field.path += "." + std::to_string(fields.size());
      name_start = at =
          TakeValue(line, std::min(line.find_first_not_of(' ', next + 1), line.size()), field);
      fields.push_back(std::move(field));
      follows_value = true;
      continue;
    }
    const bool is_stop = end == line.size() || Contains(kStops, line.substr(end, 1));
    if ((is_stop || follows_value || at == name_start) && HoldsNumber(line.substr(at, end - at)))
      stray = std::min(stray, at);
    follows_value = follows_value && !is_stop;
    at = end + 1;
    if (is_stop || follows_value) name_start = at;
  }
  if (fields.size() == times) fields.clear();
  if (fields.empty() || stray == std::string_view::npos) return absl::OkStatus();
  return Unmet("column {}: this number has no name", stray + 1);
}

bool IsPairs(std::string_view line) {
  std::vector<RecordField> fields;
  if (!ParsePairs(line, fields).ok()) return false;
  return std::ranges::any_of(fields, [&](const RecordField& field) {
    const bool stands_alone = field.begin > 0 && line[field.begin - 1] == ' ' &&
                              (field.end == line.size() || IsPadding(line[field.end]));
    return (field.type == RecordField::Type::kNumber || Lower(field.value) == "nan") &&
           !stands_alone;
  });
}

}  // namespace leadlag::client
