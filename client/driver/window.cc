#include "client/driver/window.h"

#include <utility>

#include "absl/container/flat_hash_map.h"
#include "base/errors.h"
#include "client/driver/splitting/rows.h"

namespace leadlag::client {
namespace {

constexpr size_t kMostBytes = 16 << 20;
constexpr size_t kMostParts = 1024;

}  // namespace

Window::Window(std::shared_ptr<const Transport> transport, v1::Open open, bool is_undoable)
    : link_(std::move(transport), std::move(open), is_undoable, states_,
            [this] { return StatesToRestore(); }) {}

absl::Status Window::Send(std::vector<Part> parts, const std::optional<v1::Remainder>& unsent) {
  ++outstanding_;
  for (size_t i = 0; i < parts.size(); ++i) {
    while (bytes_ > kMostBytes || parts_.size() >= kMostParts)
      LEADLAG_RETURN_IF_ERROR(TakeAnswer());
    // This very request has been refused, so its other parts stay unsent.
    if (answers_.size() == outstanding_) break;
    if (v1::FilterRequest& request = parts[i].request; log_.is_in_use()) {
      request.has_rows() ? request.mutable_rows()->set_omit_states(true)
                         : request.mutable_batch()->set_omit_states(true);
    }
    const UnansweredPart part = {Serialize(parts[i].request),
                                 parts[i].continues,
                                 parts[i].rows_before,
                                 i == 0,
                                 i + 1 == parts.size(),
                                 unsent,
                                 log_.is_in_use()};
    parts[i] = {};
    LEADLAG_RETURN_IF_ERROR(Run([&](Connection& connection) {
      connection.Write(part.request);
      return absl::OkStatus();
    }));
    bytes_ += part.request->size();
    parts_.push_back(part);
  }
  return absl::OkStatus();
}

absl::Status Window::Refuse(const absl::Status& refusal) {
  LEADLAG_RETURN_IF_ERROR(TakeAllAnswers());
  ++outstanding_;
  answers_.emplace_back(refusal);
  return absl::OkStatus();
}

absl::StatusOr<v1::FilterResponse> Window::Receive() {
  while (answers_.empty()) LEADLAG_RETURN_IF_ERROR(TakeAnswer());
  absl::StatusOr<v1::FilterResponse> answer = std::move(answers_.front());
  answers_.pop_front();
  --outstanding_;
  return answer;
}

absl::Status Window::Run(const std::function<absl::Status(Connection&)>& work) {
  return link_.Run([&](Connection& connection, bool is_new) -> absl::Status {
    if (is_new) {
      LEADLAG_RETURN_IF_ERROR(log_.Replay(connection));
      SendAgain(connection);
    }
    return work(connection);
  });
}

void Window::SendAgain(Connection& connection) const {
  for (const UnansweredPart& part : parts_) connection.Write(part.request);
}

absl::Status Window::CatchUpStates() {
  if (!log_.is_in_use()) return absl::OkStatus();
  LEADLAG_RETURN_IF_ERROR(TakeAllAnswers());
  LEADLAG_RETURN_IF_ERROR(
      Run([&](Connection& connection) { return log_.FetchStates(connection, link_, states_); }));
  log_ = {};
  return absl::OkStatus();
}

absl::Status Window::CatchUpWithLastAnswer() {
  if (!log_.is_in_use()) return absl::OkStatus();
  while (!parts_.empty() && !parts_.front().is_first) LEADLAG_RETURN_IF_ERROR(TakeAnswer());
  if (parts_.empty()) return CatchUpStates();
  // The server has gone on past the last answer, so a new connection is taken just that far. That
  // is slow, and a caller who asks once will ask again, so later answers have their states.
  link_.StopReplaying();
  if (log_.is_empty()) return absl::OkStatus();
  link_.Rewind();
  return link_.Run([&](Connection& connection, bool /*is_new*/) -> absl::Status {
    LEADLAG_RETURN_IF_ERROR(log_.Replay(connection));
    LEADLAG_RETURN_IF_ERROR(log_.FetchStates(connection, link_, states_));
    SendAgain(connection);
    return absl::OkStatus();
  });
}

v1::Batch Window::StatesToRestore() {
  v1::Batch batch = states_.AsBlocks(/*with_states=*/true);
  if (is_partial_logged_) return batch;
  absl::flat_hash_map<std::string_view, const std::string*> newer;
  for (const v1::BlockOutput& answered : partial_.batch().blocks())
    newer[answered.key()] = &answered.state();
  const v1::States& of_rows = partial_.rows().states();
  for (int i = 0; i < of_rows.series_size(); ++i)
    newer[link_.keys()[of_rows.series(i)]] = &of_rows.states(i);
  for (v1::Block& block : *batch.mutable_blocks()) {
    if (const auto found = newer.extract(block.key())) block.set_state(*found.mapped());
  }
  for (const auto& [key, state] : newer) {
    v1::Block& block = *batch.add_blocks();
    block.set_key(std::string(key));
    block.set_state(*state);
  }
  return batch;
}

absl::Status Window::TakeAllAnswers() {
  while (!parts_.empty()) LEADLAG_RETURN_IF_ERROR(TakeAnswer());
  return absl::OkStatus();
}

void Window::Clear() {
  parts_.clear();
  answers_.clear();
  partial_.Clear();
  bytes_ = outstanding_ = 0;
}

Window::UnansweredPart Window::PopPart() {
  UnansweredPart part = parts_.front();
  parts_.pop_front();
  bytes_ -= part.request->size();
  return part;
}

void Window::Add(const UnansweredPart& part, v1::FilterResponse response) {
  if (part.is_first) {
    partial_ = std::move(response);
  } else if (response.has_rows()) {
    Join(std::move(*response.mutable_rows()), part.rows_before, link_.channels(),
         *partial_.mutable_rows());
  } else {
    Join(std::move(*response.mutable_batch()), part.continues, link_.channels(),
         *partial_.mutable_batch());
  }
  is_partial_logged_ = part.is_logged;
  if (part.is_logged) log_.AddPart(part.request);
  if (!part.is_last) return;
  log_.EndRequest();
  if (partial_.has_rows()) {
    if (!part.is_first && partial_.rows().has_states())
      DropEarlierStates(*partial_.mutable_rows()->mutable_states());
    if (!part.is_logged) states_.Update(partial_.rows().states(), link_.keys());
    AddWarnings(partial_.rows().warnings(), link_.warnings());
  } else {
    if (part.unsent && !partial_.batch().has_remainder())
      *partial_.mutable_batch()->mutable_remainder() = *part.unsent;
    if (!part.is_logged) states_.Update(partial_.batch(), link_.channels(), /*was_used=*/true);
    AddWarnings(partial_.batch().warnings(), link_.warnings());
  }
  answers_.emplace_back(std::exchange(partial_, {}));
}

absl::Status Window::TakeAnswer() {
  v1::FilterResponse response;
  LEADLAG_RETURN_IF_ERROR(Run([&](Connection& connection) -> absl::Status {
    LEADLAG_ASSIGN_OR_RETURN(response, connection.Read());
    return absl::OkStatus();
  }));
  const UnansweredPart part = PopPart();
  if (response.draining() && link_.resumes()) link_.Drop();
  if (!response.has_refusal()) {
    Add(part, std::move(response));
    return absl::OkStatus();
  }
  answers_.emplace_back(StatusOf(response.refusal()));
  if (!part.is_first || !part.is_last) TakeBackSplitRequest();
  return absl::OkStatus();
}

// The server has taken the request's other parts. A new connection starts from before them.
void Window::TakeBackSplitRequest() {
  while (!parts_.empty() && !parts_.front().is_first) PopPart();
  partial_.Clear();
  log_.TakeBackRequest();
  link_.Drop();
}

}  // namespace leadlag::client
