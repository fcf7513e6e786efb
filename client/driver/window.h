// A stream's requests that have yet to be answered, and the answers that have yet to be taken.
#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <optional>
#include <vector>

#include "client/driver/link.h"
#include "client/driver/replay_log.h"

namespace leadlag::client {

class Window {
 public:
  Window(std::shared_ptr<const Transport> transport, v1::Open open, bool is_undoable);

  // The parts of one request. `unsent` is what a paged batch has beyond them.
  absl::Status Send(std::vector<Part> parts, const std::optional<v1::Remainder>& unsent = {});
  // In place of that, for a request that is refused before it is sent.
  absl::Status Refuse(const absl::Status& refusal);
  // The oldest request's parts' answers, joined.
  absl::StatusOr<v1::FilterResponse> Receive();
  size_t outstanding() const { return outstanding_; }

  absl::Status TakeAllAnswers();
  // Forgets every request and answer.
  void Clear();
  // As Link::Run. A new connection is first sent all that is unanswered.
  absl::Status Run(const std::function<absl::Status(Connection&)>& work);

  Link& link() { return link_; }
  // While this is in use, requests go in it, and their answers do not update the states.
  ReplayLog& log() { return log_; }
  // Takes every answer, and brings the states up to date.
  absl::Status CatchUpStates();
  // Brings the states up to the last whole answer, and no further.
  absl::Status CatchUpWithLastAnswer();
  // As of the last whole answer, unless the log is in use.
  SavedStates& states() { return states_; }

 private:
  struct UnansweredPart {
    RequestBytes request;
    bool continues;
    size_t rows_before;
    bool is_first;
    bool is_last;
    std::optional<v1::Remainder> unsent;
    bool is_logged;
  };

  v1::Batch StatesToRestore();
  void SendAgain(Connection& connection) const;
  UnansweredPart PopPart();
  absl::Status TakeAnswer();
  void Add(const UnansweredPart& part, v1::FilterResponse response);
  void TakeBackSplitRequest();

  SavedStates states_;
  Link link_;
  ReplayLog log_;
  std::deque<UnansweredPart> parts_;
  size_t bytes_ = 0;
  // The parts of the oldest unanswered request that have had their answers.
  v1::FilterResponse partial_;
  bool is_partial_logged_ = false;
  std::deque<absl::StatusOr<v1::FilterResponse>> answers_;
  size_t outstanding_ = 0;
};

}  // namespace leadlag::client
