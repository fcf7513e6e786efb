#include "client/options/cures.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/errors.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

// Most flags are named as their fields are, less the unit.
std::string FlagOf(const std::string& field) {
  // By the start of the field, less its indexes. Some fields have no flag.
  static const std::initializer_list<std::pair<const char*, const char*>> kOthers = {
      {"angles", "--angle"},
      {"counters.dip", "--counter-dip"},
      {"counters.wrap", "--counter-wrap"},
      {"expression", "--tf"},
      {"high_limit", "--limits"},
      {"hold_samples", "--hold-missing"},
      {"lag.gain", "--gain"},
      {"lead_lag.gain", "--gain"},
      {"low_limit", "--limits"},
      {"notch.frequency_hz", "--notch"},
      {"prewarp_edges", "--prewarp"},
      {"rank_by", "--by"},
      {"sections", "--sos"},
      {"session.durable", "--durable"},
      {"sigma_route", "--sigma"},
      {"spikes", "--spike"},
      {"start.history", "--past-inputs"},
      {"start.initial", "--initial"},
      {"step_seconds", "--dt"},
      {"target", "--export"},
      {"times_ns", "--time"},
      {"samples", ""},
      {"system", ""},
      {"until_ns", ""}};
  if (field.empty() || field.starts_with("--")) return field;
  std::string path = field;
  if (const size_t index = path.find('['); index != std::string::npos)
    path.erase(index, path.find(']') - index + 1);
  for (const auto& [start, flag] : kOthers) {
    if (path.starts_with(start)) return flag;
  }
  // Each field of these messages has its own flag. Any other message has one flag for all its
  // fields.
  path = absl::StrReplaceAll(path, {{"classic.", ""},
                                    {"coefficients.", ""},
                                    {"notch.", ""},
                                    {"session.", ""},
                                    {"state_space.", "ss_"}});
  absl::string_view name = path;
  name = name.substr(0, name.find_first_of(".["));
  for (const char* const unit : {"_hz", "_seconds", "_db"}) absl::ConsumeSuffix(&name, unit);
  return "--" + absl::StrReplaceAll(name, {{"_", "-"}});
}

std::string TextOf(const std::string& field, const std::string& value) {
  if (field.starts_with("--")) return value;
  if (value == "true") return field == "prewarp_edges" ? "edges" : "";
  if (value.empty() || !absl::ascii_isupper(value[0])) return value;
  // An enum's value is its type and its word, as in EXPORT_TARGET_C or METHOD_FORWARD_EULER.
  const std::string lower = Lower(value);
  const std::string type_end = field.substr(field.rfind('_') + 1) + "_";
  const size_t at = lower.find(type_end);
  if (at == std::string::npos) return value;
  return absl::StrReplaceAll(lower.substr(at + type_end.size()), {{"_", "-"}});
}

}  // namespace

Complaint InFlags(Complaint complaint) {
  complaint.field = FlagOf(complaint.field);
  for (Phrase& phrase : complaint.phrases) {
    for (const auto& [field, value] : std::exchange(phrase.settings, {})) {
      Setting flag = {FlagOf(field), value ? std::optional(TextOf(field, *value)) : std::nullopt};
      const auto known = std::ranges::find(phrase.settings, flag.name, &Setting::name);
      if (known == phrase.settings.end()) {
        phrase.settings.push_back(std::move(flag));
      } else if (flag.value) {
        // The fields of one message, such as a band's ends, make one list.
        known->value = known->value ? *known->value + "," + *flag.value : *flag.value;
      }
    }
  }
  return complaint;
}

std::string KeywordOf(std::string flag) {
  if (flag.starts_with("--")) flag.erase(0, 2);
  std::ranges::replace(flag, '-', '_');
  return flag == "export" ? "to" : flag;
}

std::string PythonLiteral(const std::string& text) {
  const std::vector<std::string> parts = absl::StrSplit(text, '.');
  const bool is_number = parts.size() <= 2 && std::ranges::all_of(parts, AllDigits) &&
                         text.size() <= 15 && (parts[0].size() == 1 || text[0] != '0');
  return is_number ? text : Quoted(text, text.size());
}

std::string InKeywords(const Complaint& complaint) {
  std::string message;
  for (const auto& [kind, text, settings] : InFlags(complaint).phrases) {
    if (kind != Phrase::Kind::kAside) message += text;
    const char* separator = "";
    for (const auto& [flag, value] : settings) {
      if (!value || !text.empty()) continue;
      message += std::exchange(separator, ", ") + KeywordOf(flag) + "=";
      message += !value->empty()               ? PythonLiteral(*value)
                 : kind == Phrase::Kind::kCure ? "True"
                                               : "";
    }
  }
  return message;
}

}  // namespace leadlag::client
