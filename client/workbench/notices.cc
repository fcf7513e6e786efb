#include "client/workbench/notices.h"

#include <algorithm>
#include <optional>

#include "absl/strings/str_split.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

struct Word {
  std::string text;
  // Punctuation or the end follows it, or it was quoted, so it is not just the sentence going on.
  bool stands_alone = false;
};

// What is in double quotes is the user's own text, and is left out.
std::vector<Word> WordsIn(std::string_view message) {
  std::vector<Word> words;
  while (!(message = Trim(message)).empty()) {
    const char quote = message[0] == '"' || message[0] == '\'' ? message[0] : ' ';
    const size_t end = std::min(message.find(quote, 1), message.size());
    std::string_view text = message.substr(0, end);
    message.remove_prefix(std::min(end + 1, message.size()));
    if (quote != ' ') {
      words.push_back({std::string(quote == '"' ? "" : text.substr(1)), quote != '"'});
      continue;
    }
    const size_t length = text.find_last_not_of(",;.:)") + 1;
    words.push_back({std::string(text.substr(0, length)), length < text.size() || message.empty()});
  }
  return words;
}

// Such as "--method fit --band 0,45", from words[next], which moves past it.
Settings FlagsAt(const std::vector<Word>& words, size_t& next) {
  Settings cure;
  while (next < words.size() && words[next].text.starts_with("--")) {
    const Word& name = words[next++];
    const PageFlags flags;
    const AnyFlag* const flag = flags.Find(name.text.substr(2));
    if (flag == nullptr) return {};
    if (flag->placeholder() == nullptr) {
      cure[flag->name()] = "";
    } else {
      if (name.stands_alone || next == words.size()) return {};
      const Word& value = words[next++];
      const auto takes = [&](const std::string& text) {
        return PageFlags().Take({{flag->name(), text}}).ok();
      };
      // Most of those that take any text would take the sentence's next word.
      const bool takes_any = takes("\x01\"") || flag->placeholder() == std::string_view("A,B");
      if (value.text.empty() || !takes(value.text) || (takes_any && !value.stands_alone)) return {};
      cure[flag->name()] = value.text;
    }
    if (words[next - 1].stands_alone) break;
  }
  return cure;
}

std::vector<Settings> CuresIn(const std::string& message) {
  // Before its first semicolon or "where", a message only says what is wrong.
  const size_t advice = std::min(message.find("; "), message.find(", where "));
  if (advice == std::string::npos) return {};
  const std::vector<Word> words = WordsIn(std::string_view(message).substr(advice));
  std::vector<Settings> cures;
  for (size_t next = 0; next < words.size();) {
    const std::string& word = words[next].text;
    if (word.starts_with("--")) {
      const bool is_example =
          next > 1 && words[next - 2].text == "such" && words[next - 1].text == "as";
      const Settings cure = FlagsAt(words, next);
      if (!is_example) cures.push_back(cure);
      continue;
    }
    const std::string after = ++next < words.size() ? words[next].text : "";
    const bool follows_the = next > 1 && words[next - 2].text == "the";
    if (Has(MethodNames(), word) && after != "prewarped" && !follows_the) {
      Settings cure = after == "with" ? FlagsAt(words, ++next) : Settings();
      cure["method"] = word;
      cures.push_back(cure);
    }
  }
  return cures;
}

// The service names a field, which is mostly the flag's name and a unit.
std::string CauseIn(const std::string& message, const Settings& settings) {
  const std::string fault = message.substr(0, message.find("; "));
  for (const Word& word : WordsIn(fault)) {
    if (word.text.starts_with("--") && settings.contains(word.text.substr(2)))
      return word.text.substr(2);
    if (word.text == "--rate") return "rate";
    if (Has(MethodNames(), word.text)) return "method";
    std::vector<std::string> names = absl::StrSplit(word.text, '.');
    std::ranges::reverse(names);
    for (std::string& name : names) {
      for (const std::string_view unit : {"_hz", "_seconds", "_db"}) {
        if (name.ends_with(unit)) name.resize(name.size() - unit.size());
      }
      std::ranges::replace(name, '_', '-');
      if (name == "expression") name = "tf";
      if (word.text == "step_seconds") name = "dt";
      if (name.size() > 1 && settings.contains(name)) return name;
    }
  }
  return "";
}

}  // namespace

Notice NoticeOf(const char* level, const std::string& message, const Settings& settings) {
  Notice notice = {level, message, CauseIn(message, settings), CuresIn(message)};
  std::erase_if(notice.cures,
                [&](const Settings& cure) { return std::ranges::includes(settings, cure); });
  return notice;
}

}  // namespace leadlag::client
