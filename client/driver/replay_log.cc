#include "client/driver/replay_log.h"

#include "base/errors.h"
#include "base/limits.h"
#include "client/driver/splitting/pieces.h"
#include "client/driver/splitting/rows.h"

namespace leadlag::client {
namespace {

// Sends a few requests ahead of their answers, and gives each answer to `take`.
absl::Status AskEach(Connection& connection, std::span<const RequestBytes> requests,
                     const auto& take) {
  constexpr size_t kRequestsAhead = 8;
  for (size_t sent = 0, answered = 0; answered < requests.size(); ++answered) {
    while (sent < std::min(requests.size(), answered + kRequestsAhead))
      connection.Write(requests[sent++]);
    LEADLAG_ASSIGN_OR_RETURN(v1::FilterResponse response, connection.Read());
    LEADLAG_RETURN_IF_ERROR(StatusOf(response.refusal()));
    take(response);
  }
  return absl::OkStatus();
}

}  // namespace

void ReplayLog::NoteSeries(const v1::Rows& rows, size_t key_count) {
  is_in_use_ = true;
  has_number_.resize(key_count);
  for (const auto* const numbers : {&rows.series(), &rows.states().series()}) {
    for (const uint32_t number : *numbers) {
      if (has_number_[number]) continue;
      has_number_[number] = true;
      numbers_.push_back(number);
    }
  }
}

void ReplayLog::NoteSeries(const v1::Batch& batch) {
  is_in_use_ = true;
  for (const v1::Block& block : batch.blocks()) {
    // The server refuses a longer key, and would refuse to fetch it too.
    if (block.key().size() <= kMaxKeyBytes) keys_.insert(block.key());
  }
}

void ReplayLog::AddPart(const RequestBytes& part) {
  constexpr size_t kBytesBesidePart = 100;
  parts_.push_back(part);
  bytes_ += part->size() + kBytesBesidePart;
}

void ReplayLog::TakeBackRequest() { parts_.resize(whole_parts_); }

absl::Status ReplayLog::Replay(Connection& connection) const {
  return AskEach(connection, parts_, [](const v1::FilterResponse& /*response*/) {});
}

absl::Status ReplayLog::FetchByNumber(Connection& connection, size_t state_bytes,
                                      std::vector<v1::States>& states) const {
  const size_t at_once = 1 + kPartBytes / state_bytes;
  std::vector<RequestBytes> requests;
  for (size_t first = 0; first < numbers_.size(); first += at_once) {
    v1::FilterRequest request;
    const auto some =
        std::span(numbers_).subspan(first, std::min(at_once, numbers_.size() - first));
    request.mutable_rows()->mutable_fetch_states()->Add(some.begin(), some.end());
    requests.push_back(Serialize(request));
  }
  return AskEach(connection, requests, [&](v1::FilterResponse& response) {
    states.push_back(std::move(*response.mutable_rows()->mutable_states()));
  });
}

absl::Status ReplayLog::FetchStates(Connection& connection, Link& link, SavedStates& saved) {
  // In order of number, the series mostly lie in memory in order too, on both sides.
  std::ranges::sort(numbers_);
  // The stream may have moved to an older replica.
  const bool goes_by_number = link.present_api_level() >= 4;
  std::vector<v1::States> of_rows;
  if (goes_by_number)
    LEADLAG_RETURN_IF_ERROR(FetchByNumber(connection, link.state_limits().fixed_bytes, of_rows));
  v1::Batch fetches;
  for (const std::string& key : keys_) fetches.add_blocks()->set_key(key);
  for (size_t i = 0; !goes_by_number && i < numbers_.size(); ++i)
    fetches.add_blocks()->set_key(link.keys()[numbers_[i]]);
  LEADLAG_ASSIGN_OR_RETURN(v1::BatchOutput of_blocks, link.Exchange(std::move(fetches)));

  // A series that has taken no sample does not exist, since its request was refused.
  for (v1::BlockOutput& block : *of_blocks.mutable_blocks()) {
    if (block.offset() == 0 && !saved.Has(block.key())) block.clear_state();
  }
  saved.Update(of_blocks, link.channels(), /*was_used=*/true);
  for (const v1::States& states : of_rows) saved.Update(states, link.keys());
  parts_.clear();
  whole_parts_ = bytes_ = 0;
  return absl::OkStatus();
}

void ReplayLog::AddAsBlocks(const Link& link, v1::Batch& batch) const {
  for (const RequestBytes& part : std::span(parts_).first(whole_parts_)) {
    v1::FilterRequest request;
    request.ParseFromString(*part);
    batch.mutable_blocks()->MergeFrom(request.batch().blocks());
    client::AddAsBlocks(request.rows(), link.keys(), link.channels(), *batch.mutable_blocks());
  }
}

}  // namespace leadlag::client
