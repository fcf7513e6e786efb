#include "client/options/flag.h"

#include <algorithm>

namespace leadlag::client {

absl::Status FlagSet::Parse() const {
  for (AnyFlag* const flag : GivenIn(groups)) LEADLAG_RETURN_IF_ERROR(flag->Parse());
  return absl::OkStatus();
}

std::vector<AnyFlag*> GivenIn(const std::vector<const FlagGroup*>& groups) {
  std::vector<AnyFlag*> given;
  for (const FlagGroup* const group : groups)
    std::ranges::copy_if(group->flags, std::back_inserter(given), &AnyFlag::given);
  return given;
}

std::vector<std::string> WordsOf(std::initializer_list<const FlagGroup*> groups) {
  std::vector<std::string> words;
  for (const AnyFlag* const flag : GivenIn(groups)) {
    words.push_back(std::string("--") + flag->name());
    if (!flag->is_bare()) words.push_back(flag->text());
  }
  return words;
}

absl::Status Needs(Flags flags, bool is_met, std::initializer_list<const char*> needed,
                   std::string_view more) {
  for (const AnyFlag* const flag : flags) {
    if (!flag->given() || is_met) continue;
    Complaint list;
    for (const char* const& name : needed) {
      const char* const before = &name == needed.begin()     ? ""
                                 : &name + 1 == needed.end() ? " or "
                                                             : ", ";
      list = Say("{}{}{}", list, before, Mention(name));
    }
    return Invalid("{} has no effect without {}{}", flag->mention(), list, more);
  }
  return absl::OkStatus();
}

absl::Status Excludes(const AnyFlag& flag, Flags others) {
  for (const AnyFlag* const other : others) {
    if (flag.given() && other->given())
      return Invalid("give {} or {}, not both", flag.mention(), other->mention());
  }
  return absl::OkStatus();
}

}  // namespace leadlag::client
