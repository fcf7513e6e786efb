// Statuses with formatted messages. A message names the field, its value, the rule and the way out.
#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <utility>

#include "absl/status/status.h"
#include "base/complaints.h"
#include "base/propagate.h"  // IWYU pragma: export

namespace leadlag {

template <typename... Args>
absl::Status Error(absl::StatusCode code, Wording<Args...> format, const Args&... args) {
  if constexpr ((Structured<Args> || ...)) {
    return StatusOf(code, Say(format, args...));
  } else {
    return {code, fmt::vformat(format, fmt::make_format_args(args...))};
  }
}

template <typename... Args>
absl::Status Invalid(Wording<Args...> format, const Args&... args) {
  return Error(absl::StatusCode::kInvalidArgument, format, args...);
}

template <typename... Args>
absl::Status Exhausted(Wording<Args...> format, const Args&... args) {
  return Error(absl::StatusCode::kResourceExhausted, format, args...);
}

template <typename... Args>
absl::Status Unmet(Wording<Args...> format, const Args&... args) {
  return Error(absl::StatusCode::kFailedPrecondition, format, args...);
}

// The message is the field's name, a space, and then the rest.
template <typename... Args>
absl::Status BadField(std::string_view field, Wording<Args...> format, const Args&... args) {
  return Invalid("{} {}", Complaint{kBadValue, std::string(field), {{.text = std::string(field)}}},
                 Say(format, args...));
}

// Gives a failure a reason, in place of any that it had.
inline absl::Status Because(const char* reason, const absl::Status& status) {
  return status.ok() ? status : Error(status.code(), "{}{}", Complaint{reason}, status);
}

inline std::string MessageOf(const absl::Status& status) { return std::string(status.message()); }

// The same status, with `context` and a colon before its message.
inline absl::Status Within(std::string_view context, const absl::Status& status) {
  return status.ok() ? status : Error(status.code(), "{}: {}", context, status);
}

// A user's text, made fit for a message or a log line: quoted, short and without control codes.
inline std::string Quoted(std::string_view text, size_t longest = 80) {
  std::string quoted = "\"";
  for (size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    const bool inside_character = (byte & 0xC0) == 0x80 && i < longest + 3;
    if (i >= longest && !inside_character) return quoted + "...\"";
    if (byte < 0x20 || byte == 0x7F) {
      quoted += fmt::format("\\x{:02x}", byte);
      continue;
    }
    if (byte == '"' || byte == '\\') quoted += '\\';
    quoted += text[i];
  }
  return quoted + '"';
}

}  // namespace leadlag
