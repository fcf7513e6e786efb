#include "client/driver/transport.h"

#include <algorithm>
#include <random>

#include "client/driver/old_servers.h"
#include "proto/complaints.h"

namespace leadlag::client {
namespace {

// Proxies report a lost server in several ways.
bool IsLostConnection(const absl::Status& status, bool has_connected) {
  return absl::IsUnavailable(status) ||
         (has_connected &&
          (absl::IsInternal(status) || absl::IsUnknown(status) || absl::IsCancelled(status)));
}

}  // namespace

absl::Status StatusOf(const v1::Refusal& refusal) {
  if (refusal.code() == 0) return absl::OkStatus();
  Complaint complaint = ComplaintIn(refusal);
  if (complaint.reason.empty()) GuessReason(refusal, complaint);
  return leadlag::StatusOf(static_cast<absl::StatusCode>(refusal.code()), complaint);
}

absl::Status StatusOfCall(int code, const std::string& message, const std::string& details) {
  v1::Refusal refusal = RefusalInDetails(details).value_or(v1::Refusal());
  refusal.set_code(code);
  refusal.set_message(message);
  return StatusOf(refusal);
}

v1::Refusal RefusalOf(const absl::Status& status) { return ToRefusal(status); }

absl::Status Retries::Wait(const Transport& transport, const absl::Status& failure,
                           bool has_connected) {
  constexpr Transport::Seconds kShortestPause(0.02);
  constexpr Transport::Seconds kLongestPause(1);
  has_connected = has_connected || transport.HasAnswered();
  const bool is_busy = ComplaintOf(failure).reason == kAtLimit;
  if (!is_busy && !IsLostConnection(failure, has_connected)) return failure;
  const auto now = std::chrono::steady_clock::now();
  if (!failing_since) failing_since = now;
  const Options& options = transport.options;
  const double allowed =
      std::min(options.retry_seconds, has_connected ? most_seconds : kFirstContactSeconds);
  const Transport::Seconds left = Transport::Seconds(allowed) - (now - *failing_since);
  if (left.count() <= 0 || (options.cancelled && options.cancelled())) {
    if (is_busy) return failure;
    const std::string what =
        has_connected ? fmt::format("lost {}, and gave up after {} s", transport.address, allowed)
                      : "cannot reach " + transport.address;
    return absl::UnavailableError(what + ": " + MessageOf(failure));
  }
  // The pause is random, so that the clients of a lost server do not all come back together.
  std::random_device random;
  transport.Pause(std::min(left, pause * std::uniform_real_distribution(0.5, 1.0)(random)));
  pause = std::clamp(2 * pause, kShortestPause, kLongestPause);
  return absl::OkStatus();
}

}  // namespace leadlag::client
