// Which topics are read, where their outputs go, and which are our own.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace leadlag::client::mqtt {

class Topics {
 public:
  // `publish` is the template.
  static absl::StatusOr<Topics> Create(std::vector<std::string> subscriptions,
                                       const std::string& publish);

  // What this subscription would match is ours too.
  void Reserve(std::string subscription) { reserved_.push_back(std::move(subscription)); }

  bool IsOwn(const std::string& topic) const;
  // A session that the broker has kept may have an earlier run's subscriptions too.
  bool IsWanted(const std::string& topic) const;
  // Nothing, if it could not be published to.
  std::optional<std::string> OutputOf(const std::string& topic) const;

 private:
  std::vector<std::string> subscriptions_;
  // Around the topic, unless the template has no place for one.
  std::string before_;
  std::optional<std::string> after_;
  std::vector<std::string> reserved_;
};

// Letters, digits, dashes and underscores that stand for the text, and for no other.
std::string AsName(std::string_view text);

}  // namespace leadlag::client::mqtt
