#include "client/mqtt/topics.h"

#include <mosquitto.h>
#include <xxhash.h>

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "base/limits.h"

namespace leadlag::client::mqtt {
namespace {

bool IsText(const std::string& topic) {
  return !topic.empty() &&
         mosquitto_validate_utf8(topic.data(), static_cast<int>(topic.size())) == MOSQ_ERR_SUCCESS;
}

bool CanPublishTo(const std::string& topic) {
  return IsText(topic) && mosquitto_pub_topic_check(topic.c_str()) == MOSQ_ERR_SUCCESS;
}

bool MatchesAny(const std::vector<std::string>& subscriptions, const std::string& topic) {
  return std::ranges::any_of(subscriptions, [&](const std::string& subscription) {
    bool matches = false;
    mosquitto_topic_matches_sub(subscription.c_str(), topic.c_str(), &matches);
    return matches;
  });
}

absl::Status CheckSubscription(const std::string& topic) {
  if (!IsText(topic) || mosquitto_sub_topic_check(topic.c_str()) != MOSQ_ERR_SUCCESS) {
    return Invalid("--topic has {}, but + must be a whole level, and # the whole last one",
                   Quoted(topic));
  }
  if (!topic.starts_with("$share/")) return absl::OkStatus();
  return Invalid("--topic has a shared subscription, which would give a series only some samples");
}

}  // namespace

absl::StatusOr<Topics> Topics::Create(std::vector<std::string> subscriptions,
                                      const std::string& publish) {
  constexpr std::string_view kPlace = "{topic}";
  if (subscriptions.empty()) return Invalid("say what to filter, such as --topic 'home/+/temp'");
  Topics topics;
  const size_t place = publish.find(kPlace);
  topics.before_ = publish.substr(0, place);
  if (place != std::string::npos) topics.after_ = publish.substr(place + kPlace.size());
  const std::string rest = topics.before_ + topics.after_.value_or("");
  if (!CanPublishTo(rest) || rest.find_first_of("{}") != std::string::npos) {
    return Invalid(
        "--publish is {}, but must be like clean/{{topic}}: {{topic}} once at most, more beside "
        "it, and no + or #",
        Quoted(publish));
  }
  for (const std::string& topic : subscriptions) {
    LEADLAG_RETURN_IF_ERROR(CheckSubscription(topic));
    if (!topics.after_ && (subscriptions.size() > 1 || !CanPublishTo(topic)))
      return Invalid("--publish needs {{topic}} in it, or every topic's outputs would be mixed");
    if (topics.IsOwn(topic)) {
      return Invalid("--topic {} has only what --publish would take for outputs; change that",
                     Quoted(topic));
    }
  }
  topics.subscriptions_ = std::move(subscriptions);
  return topics;
}

bool Topics::IsOwn(const std::string& topic) const {
  const bool fits = after_ ? topic.size() > before_.size() + after_->size() &&
                                 topic.starts_with(before_) && topic.ends_with(*after_)
                           : topic == before_;
  return fits || MatchesAny(reserved_, topic);
}

bool Topics::IsWanted(const std::string& topic) const { return MatchesAny(subscriptions_, topic); }

std::optional<std::string> Topics::OutputOf(const std::string& topic) const {
  std::string output = after_ ? before_ + topic + *after_ : before_;
  // Those that start with $ are the broker's own.
  const bool escapes = output.starts_with('$') && !before_.starts_with('$');
  if (escapes || topic.size() > kMaxKeyBytes || !CanPublishTo(output)) return std::nullopt;
  return output;
}

std::string AsName(std::string_view text) {
  const auto is_odd = [](char c) { return !absl::ascii_isalnum(c) && c != '-'; };
  std::string name(text.substr(0, 48));
  if (name == text && std::ranges::none_of(name, is_odd)) return name;
  std::ranges::replace_if(name, is_odd, '_');
  return fmt::format("{}_{:016x}", name, XXH64(text.data(), text.size(), 0));
}

}  // namespace leadlag::client::mqtt
