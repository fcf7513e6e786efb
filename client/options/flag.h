// Flags as typed members of structs. Each is declared once, with its help and its parser:
//
//   Flag<double> lag{this, "lag", "TIME", "1/(TIME s + 1)", &ParseSeconds};
#pragma once

#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/errors.h"

namespace leadlag::client {

class AnyFlag;
struct FlagGroup;

// Flags and their groups point to each other, so none of them moves.
struct FlagSet {
  FlagSet() = default;
  FlagSet(const FlagSet&) = delete;
  FlagSet& operator=(const FlagSet&) = delete;

  // Parses the text of every flag that was given.
  absl::Status Parse() const;

  std::vector<const FlagGroup*> groups;
};

struct FlagGroup {
  FlagGroup(FlagSet* set, const char* heading) : title(heading) { set->groups.push_back(this); }
  FlagGroup(const FlagGroup&) = delete;
  FlagGroup& operator=(const FlagGroup&) = delete;

  const char* title;
  std::vector<AnyFlag*> flags;
};

class AnyFlag {
 public:
  // `name` has no dashes before it. `placeholder` stands for the value, and is null for a switch.
  AnyFlag(FlagGroup* group, const char* name, const char* placeholder, std::string help)
      : name_(name), placeholder_(placeholder), help_(std::move(help)) {
    group->flags.push_back(this);
  }
  virtual ~AnyFlag() = default;
  AnyFlag(const AnyFlag&) = delete;
  AnyFlag& operator=(const AnyFlag&) = delete;

  const char* name() const { return name_; }
  // For a message, in which each program writes the flag in its own way.
  Phrase mention() const { return Mention(std::string("--") + name_); }
  const char* placeholder() const { return placeholder_; }
  const std::string& help() const { return help_; }

  // It may come several times, as one list; and it may come with no value.
  virtual bool repeats() const { return false; }
  virtual bool may_be_bare() const { return false; }
  bool given() const { return given_; }
  // Whether it stands with no value, as a switch does.
  bool is_bare() const { return placeholder_ == nullptr || (may_be_bare() && text_.empty()); }
  // As it was typed; empty if it was not.
  const std::string& text() const { return text_; }

  void Give(std::string text) {
    text_ = std::move(text);
    given_ = true;
  }
  virtual absl::Status Parse() { return absl::OkStatus(); }

 private:
  const char* name_;
  const char* placeholder_;
  std::string help_;
  std::string text_;
  bool given_ = false;
};

struct Switch : AnyFlag {
  Switch(FlagGroup* group, const char* name, std::string help)
      : AnyFlag(group, name, nullptr, std::move(help)) {}
};

// Its value is its text.
struct TextFlag : AnyFlag {
  using AnyFlag::AnyFlag;
};

template <typename T>
using Parser = std::function<absl::StatusOr<T>(const AnyFlag&)>;

template <typename T>
class Flag : public AnyFlag {
 public:
  Flag(FlagGroup* group, const char* name, const char* placeholder, std::string help,
       Parser<T> parser)
      : AnyFlag(group, name, placeholder, std::move(help)), parser_(std::move(parser)) {}

  const std::optional<T>& value() const { return value_; }
  // Zero or empty if it was not given.
  T operator*() const { return value_.value_or(T()); }

  absl::Status Parse() override {
    LEADLAG_ASSIGN_OR_RETURN(value_, parser_(*this));
    return absl::OkStatus();
  }

 private:
  Parser<T> parser_;
  std::optional<T> value_;
};

using Flags = std::initializer_list<const AnyFlag*>;

// The flags of these groups that were given.
std::vector<AnyFlag*> GivenIn(const std::vector<const FlagGroup*>& groups);
// The same flags, as a command line would have them.
std::vector<std::string> WordsOf(std::initializer_list<const FlagGroup*> groups);

// Fails if any of `flags` was given although `is_met` is false. The message asks for one of
// `needed`, and ends with `more`.
absl::Status Needs(Flags flags, bool is_met, std::initializer_list<const char*> needed,
                   std::string_view more = "");
// Fails if `flag` was given with any of `others`.
absl::Status Excludes(const AnyFlag& flag, Flags others);

}  // namespace leadlag::client
