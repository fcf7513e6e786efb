#include "client/workbench/notices.h"

#include <algorithm>

#include "client/options/cures.h"

namespace leadlag::client {

Notice NoticeOf(const char* level, const Complaint& complaint, const Settings& settings) {
  const Complaint in_flags = InFlags(complaint);
  Notice notice = {level, MessageOf(in_flags),
                   in_flags.field.empty() ? "" : in_flags.field.substr(2)};
  const PageFlags flags;
  for (const Phrase& phrase : in_flags.phrases) {
    if (phrase.kind != Phrase::Kind::kCure) continue;
    Change change;
    bool is_settable = true;
    for (const auto& [flag, text] : phrase.settings) {
      const std::string name = flag.substr(std::min<size_t>(flag.size(), 2));
      if (text || settings.contains(name)) change[name] = text;
      is_settable = is_settable && (!text || flags.Find(name) != nullptr);
    }
    if (is_settable && !change.empty()) notice.cures.push_back(change);
  }
  return notice;
}

}  // namespace leadlag::client
