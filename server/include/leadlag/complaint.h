// An error or a warning as data, so that each program can word it in its own terms.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace leadlag {

struct Setting {
  // A field of the API, such as "band.high_hz", or a flag with its dashes.
  std::string name;
  // An empty string is for a switch or a bare mention, and nullopt clears the option.
  std::optional<std::string> value;
};

// One piece of a message.
struct Phrase {
  enum class Kind : uint8_t {
    kText,
    // Text that means nothing to some callers, such as the index of a block that they never made.
    kAside,
    // The name of an option, with an example of its value or without.
    kMention,
    // A change to the options that removes the complaint.
    kCure,
  };

  Kind kind = Kind::kText;
  // If this is empty, the settings are written out in its place.
  std::string text;
  std::vector<Setting> settings;
};

struct Complaint {
  // A name for programs to branch on. docs/api.md lists them.
  std::string reason;
  // The option at fault, if one is.
  std::string field;
  std::vector<Phrase> phrases;
};

}  // namespace leadlag
