#include "client/lib/link.h"

#include <utility>

#include "base/errors.h"
#include "client/lib/split.h"
#include "proto/retune.h"

namespace leadlag::client {

absl::Status StatusOf(const v1::Refusal& refusal) {
  return {static_cast<absl::StatusCode>(refusal.code()), refusal.message()};
}

Link::Link(Endpoint endpoint, v1::Open open, std::function<v1::Batch()> states)
    : endpoint_(std::move(endpoint)), open_(std::move(open)), states_(std::move(states)) {
  if (resumes()) open_.set_return_state(true);
}

absl::Status Link::Run(const std::function<absl::Status(Connection&, bool is_new)>& work) {
  for (Backoff backoff; failure_.ok();) {
    const bool is_new = connection_ == nullptr;
    absl::Status status = is_new ? Connect() : absl::OkStatus();
    if (status.ok()) status = work(*connection_, is_new);
    if (status.ok()) return status;
    Drop();
    failure_ = backoff.Wait(endpoint_, status, connections_ > 0);
  }
  return failure_;
}

absl::StatusOr<v1::Opened> Link::Greet(const v1::Open& open) {
  connection_ = std::make_unique<Connection>(endpoint_, open.session().name());
  v1::FilterRequest request;
  *request.mutable_open() = open;
  connection_->Write(Serialize(request));
  LEADLAG_ASSIGN_OR_RETURN(const v1::FilterResponse response, connection_->Read());
  return response.opened();
}

// A server that was lost around a retune may have kept the session with the other filter.
absl::Status Link::ReopenAndRetune() {
  v1::Open as_stored = open_;
  as_stored.clear_config();
  LEADLAG_RETURN_IF_ERROR(Greet(as_stored).status());
  v1::FilterRequest request;
  *request.mutable_retune()->mutable_filter() = config().filter();
  connection_->Write(Serialize(request));
  LEADLAG_ASSIGN_OR_RETURN(const v1::FilterResponse response, connection_->Read());
  return StatusOf(response.refusal());
}

absl::Status Link::Connect() {
  if (connections_ > 0 && !resumes())
    return Unmet("a large batch was refused part-way, and retries are off");
  absl::StatusOr<v1::Opened> opened = Greet(open_);
  if (connections_ > 0 && is_named() && absl::IsFailedPrecondition(opened.status())) {
    if (const absl::Status again = ReopenAndRetune(); !again.ok()) {
      return absl::IsNotFound(again) ? opened.status() : again;
    }
  } else {
    LEADLAG_RETURN_IF_ERROR(opened.status());
  }
  if (connections_++ > 0) return Exchange(states_()).status();

  opened_ = *std::move(opened);
  if (opened_.has_config()) *open_.mutable_config() = opened_.config();
  // The server may not yet have noticed that the stream before was lost.
  if (is_named()) open_.mutable_session()->set_take_over(true);
  return absl::OkStatus();
}

absl::StatusOr<v1::BatchOutput> Link::Exchange(v1::Batch batch) {
  v1::BatchOutput whole;
  if (batch.blocks().empty()) return whole;
  const std::vector<Part> parts = Split(std::move(batch), channels());
  for (const Part& part : parts) connection_->Write(Serialize(part.request));
  for (const Part& part : parts) {
    LEADLAG_ASSIGN_OR_RETURN(v1::FilterResponse response, connection_->Read());
    LEADLAG_RETURN_IF_ERROR(StatusOf(response.refusal()));
    Join(std::move(*response.mutable_batch()), part.continues, channels(), whole);
  }
  return whole;
}

absl::Status Link::Close() {
  absl::Status status = failure_;
  // Every answer is in, so it no longer matters if the server has gone.
  if (connection_ != nullptr) connection_->Close().IgnoreError();
  Drop();
  failure_.Update(Unmet("the stream is closed"));
  return status;
}

void Link::SetFilter(const v1::FilterSpec& filter) { ApplyRetune(filter, *open_.mutable_config()); }

}  // namespace leadlag::client
