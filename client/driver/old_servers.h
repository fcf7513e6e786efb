// Servers below API level 4 give no reasons. This is the only C++ that reads a message's words, and
// leadlag/client/OldServers.java is its twin.
#pragma once

#include <algorithm>

#include "absl/strings/match.h"
#include "base/complaints.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

inline void GuessReason(const v1::Refusal& refusal, Complaint& complaint) {
  const auto has = [&](const char* words) { return absl::StrContains(refusal.message(), words); };
  const auto code = static_cast<absl::StatusCode>(refusal.code());
  if (code == absl::StatusCode::kResourceExhausted && has("at its limit"))
    complaint.reason = kAtLimit;
  if (has("from another filter")) complaint.reason = kOtherFilter;
  if (refusal.message().starts_with("retune_from")) complaint.field = "retune_from";
  if (code != absl::StatusCode::kInvalidArgument) return;
  if (has("system is not set") || has("this server does not know"))
    complaint.reason = kUnknownToServer;
  // Only a server with no dead time leaves exp out of this list.
  if (has("sqrt, +")) complaint = {kUnknownToServer, "expression", complaint.phrases};
}

// Old servers do not say how a state grows. They all write format 2, whose sizes are known.
inline void GuessStateGrowth(const v1::FilterConfig& config, v1::FilterInfo& info) {
  const bool is_timed = config.filter().sampling_case() == v1::FilterSpec::SAMPLING_NOT_SET;
  if (info.api_level() >= 4 || !is_timed || info.delay_seconds() == 0) return;
  const uint32_t channels = std::max(config.channels(), 1U);
  info.set_fixed_state_bytes(100 + 400 * channels);
  info.set_state_bytes_per_frame(8 + 13 * channels);
}

}  // namespace leadlag::client
