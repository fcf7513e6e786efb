// Builds complaints, words them, and carries them inside a status:
//
//   Say("the gap is too long; give {}", Cure("max_gap_seconds", "60"))
#pragma once

#include <fmt/format.h>

#include <concepts>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/cord.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_split.h"
#include "base/shell_words.h"
#include "leadlag/complaint.h"

namespace leadlag {

// The reasons that programs branch on. Any other failure's reason is the name of its code.
inline constexpr char kAtLimit[] = "AT_LIMIT";
inline constexpr char kBadValue[] = "BAD_VALUE";
inline constexpr char kOtherFilter[] = "OTHER_FILTER";
inline constexpr char kUnknownToServer[] = "UNKNOWN_TO_SERVER";
inline constexpr char kWrongOffset[] = "WRONG_OFFSET";

inline Phrase Aside(std::string text) { return {Phrase::Kind::kAside, std::move(text)}; }

inline Phrase Mention(std::string name, std::string example = "") {
  return {Phrase::Kind::kMention, "", {{std::move(name), std::move(example)}}};
}

struct Cure : Phrase {
  Cure() : Phrase{Kind::kCure} {}
  explicit Cure(std::string name, std::string value = "")
      : Phrase{Kind::kCure, "", {{std::move(name), std::move(value)}}} {}

  Cure& And(std::string name, std::string value = "") {
    settings.push_back({std::move(name), std::move(value)});
    return *this;
  }

  // These are cleared before the others are given.
  Cure& Without(std::initializer_list<std::string_view> names) {
    for (const std::string_view name : names) settings.push_back({std::string(name)});
    return *this;
  }

  // Sets the text that is shown in place of the settings.
  Cure& As(std::string words) {
    text = std::move(words);
    return *this;
  }
};

inline Cure LeaveOut(std::initializer_list<std::string_view> names) {
  return Cure().Without(names).As("leave it out");
}

// Flags are written as a shell would take them, and fields as `name = value`.
inline std::string WordsOf(const Phrase& phrase) {
  std::string words = phrase.text;
  for (const auto& [name, value] : phrase.settings) {
    if (!value || !phrase.text.empty()) continue;
    const bool is_flag = name.starts_with("--");
    words += (words.empty() ? "" : is_flag ? " " : " and ") + name;
    if (value->empty()) continue;
    words += !is_flag ? " = " + *value : (value->starts_with('-') ? "=" : " ") + ShellWord(*value);
  }
  return words;
}

inline std::string MessageOf(const Complaint& complaint) {
  std::string message;
  for (const Phrase& phrase : complaint.phrases) message += WordsOf(phrase);
  return message;
}

inline constexpr char kComplaintPayload[] = "leadlag/complaint";

// The payload has the reason, the field and each phrase on a line. Tabs part a phrase's cells.
inline absl::Status StatusOf(absl::StatusCode code, const Complaint& complaint) {
  std::string lines = absl::CEscape(complaint.reason) + '\n' + absl::CEscape(complaint.field);
  for (const auto& [kind, text, settings] : complaint.phrases) {
    lines += fmt::format("\n{}\t{}", static_cast<int>(kind), absl::CEscape(text));
    for (const auto& [name, value] : settings)
      lines += '\t' + absl::CEscape(name) + '\t' + (value ? '=' + absl::CEscape(*value) : "");
  }
  absl::Status status(code, MessageOf(complaint));
  status.SetPayload(kComplaintPayload, absl::Cord(lines));
  return status;
}

inline Complaint ComplaintOf(const absl::Status& status) {
  const auto payload = status.GetPayload(kComplaintPayload);
  if (!payload) return {.phrases = {{.text = std::string(status.message())}}};
  std::vector<std::vector<std::string>> lines;
  for (const absl::string_view line : absl::StrSplit(std::string(*payload), '\n')) {
    for (std::string& cell : lines.emplace_back(absl::StrSplit(line, '\t')))
      absl::CUnescape(std::string(cell), &cell);
  }
  Complaint complaint = {lines[0][0], lines[1][0]};
  for (auto cells = lines.begin() + 2; cells != lines.end(); ++cells) {
    Phrase phrase = {static_cast<Phrase::Kind>(std::stoi((*cells)[0])), (*cells)[1]};
    for (auto name = cells->begin() + 2; name != cells->end(); name += 2) {
      phrase.settings.push_back({*name});
      if (!name[1].empty()) phrase.settings.back().value = name[1].substr(1);
    }
    complaint.phrases.push_back(std::move(phrase));
  }
  return complaint;
}

inline Complaint ComplaintOf(const Complaint& complaint) { return complaint; }

// The option that a message names first is the one at fault, unless it is only an example.
inline Complaint ComplaintOf(const Phrase& phrase) {
  const bool names_field = !phrase.settings.empty() &&
                           (phrase.kind == Phrase::Kind::kCure || phrase.settings[0].value == "");
  return {.field = names_field ? phrase.settings[0].name : "", .phrases = {phrase}};
}

// An argument of Say that keeps its structure.
template <typename T>
concept Structured = requires(const T& argument) { ComplaintOf(argument); };

template <typename... Args>
using Wording = fmt::format_string<std::conditional_t<Structured<Args>, std::string_view, Args>...>;

// Gathers what fmt writes, and the structured arguments between it.
class Composer {
 public:
  struct Insertion {
    Composer* composer;
    Complaint part;
  };

  template <typename T>
  decltype(auto) Wrap(const T& argument) {
    if constexpr (Structured<T>) {
      return Insertion{this, ComplaintOf(argument)};
    } else {
      return argument;
    }
  }

  void Insert(const Complaint& part) {
    if (text_.size() > 0) whole_.phrases.push_back({.text = fmt::to_string(text_)});
    text_.clear();
    whole_.phrases.insert(whole_.phrases.end(), part.phrases.begin(), part.phrases.end());
    if (whole_.reason.empty()) whole_.reason = part.reason;
    if (whole_.field.empty()) whole_.field = part.field;
  }

  Complaint Compose(fmt::string_view format, const auto&... arguments) {
    fmt::vformat_to(fmt::appender(text_), format, fmt::make_format_args(arguments...));
    Insert({});
    return std::move(whole_);
  }

 private:
  fmt::memory_buffer text_;
  Complaint whole_;
};

// As fmt::format, but an argument may also be a Phrase, a Complaint or a status.
template <typename... Args>
Complaint Say(Wording<Args...> format, const Args&... arguments) {
  Composer composer;
  return composer.Compose(format, composer.Wrap(arguments)...);
}

}  // namespace leadlag

template <>
struct fmt::formatter<leadlag::Composer::Insertion> : fmt::formatter<fmt::string_view> {
  // NOLINTNEXTLINE(readability-identifier-naming): fmt calls it by this name.
  static auto format(const leadlag::Composer::Insertion& insertion, format_context& context) {
    insertion.composer->Insert(insertion.part);
    return context.out();
  }
};
