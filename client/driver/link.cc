#include "client/driver/link.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "client/driver/api_level.h"
#include "client/driver/splitting/rows.h"
#include "proto/filter_config.h"

namespace leadlag::client {

Link::Link(std::shared_ptr<const Transport> transport, v1::Open open, bool is_undoable,
           SavedStates& saved, std::function<v1::Batch()> states)
    : transport_(std::move(transport)),
      is_undoable_(is_undoable),
      wants_states_(open.return_state()),
      open_(std::move(open)),
      saved_(saved),
      states_(std::move(states)) {
  if (resumes()) open_.set_return_state(true);
}

absl::Status Link::Run(const std::function<absl::Status(Connection&, bool is_new)>& work,
                       Retries retries) {
  while (failure_.ok()) {
    const bool is_new = connection_ == nullptr;
    absl::Status status;
    try {
      if (is_new) status = Connect();
      if (status.ok()) status = work(*connection_, is_new);
    } catch (...) {
      // Python's transport throws when it is interrupted, and the call must not outlive that.
      Drop();
      throw;
    }
    if (status.ok()) return status;
    Drop();
    failure_ = retries.Wait(*transport_, status, connections_ > 0);
  }
  return failure_;
}

absl::StatusOr<v1::Opened> Link::Greet(const v1::Open& open) {
  Drop();
  connection_ = transport_->Connect(open.session().name());
  v1::FilterRequest request;
  *request.mutable_open() = open;
  connection_->Write(Serialize(request));
  const Feature feature = NewFeatureIn(config());
  const absl::StatusOr<v1::FilterResponse> answer = connection_->Read();
  if (!answer.ok()) return ExplainRefusal(feature, answer.status());
  const v1::FilterResponse& response = *answer;
  LEADLAG_RETURN_IF_ERROR(CheckApiLevel(feature, response.opened().filter().api_level()));
  present_api_level_ = response.opened().filter().api_level();
  // Opened as it was stored, a session may have a filter that this stream is about to replace.
  if (connections_ == 0 || open.has_config())
    AddWarnings(response.opened().filter().warnings(), warnings_);
  if (is_named()) {
    // From now on the stream may end only its own calls.
    open_.mutable_session()->set_take_over(false);
    const std::string& token = response.opened().resume_token();
    if (!token.empty()) open_.mutable_session()->set_resume_token(token);
  }
  return response.opened();
}

absl::Status Link::Ask(const v1::FilterRequest& request) {
  connection_->Write(Serialize(request));
  LEADLAG_ASSIGN_OR_RETURN(const v1::FilterResponse response, connection_->Read());
  return StatusOf(response.refusal());
}

absl::Status Link::Retune() {
  v1::FilterRequest request;
  *request.mutable_retune()->mutable_filter() = config().filter();
  return Ask(request);
}

// An old server does not know who wrote what. Offsets show most of what others have done.
absl::Status Link::CheckOffsets() {
  LEADLAG_ASSIGN_OR_RETURN(const v1::BatchOutput there,
                           Exchange(saved_.AsBlocks(/*with_states=*/false)));
  for (const v1::BlockOutput& series : there.blocks()) {
    if (!saved_.IsBeyond(series)) continue;
    return Error(absl::StatusCode::kAborted,
                 "session {} was changed by another stream while this one was cut off, and is left "
                 "as it is: series {} is at offset {}",
                 Quoted(open_.session().name()), Quoted(series.key()), series.offset());
  }
  return absl::OkStatus();
}

absl::Status Link::Reconnect() {
  if (!resumes()) return Unmet("a large batch was refused part-way, and retries are off");
  absl::StatusOr<v1::Opened> opened = Greet(open_);
  // A server that was lost around a retune may have kept the session with the other filter.
  const bool needs_retune = is_named() && absl::IsFailedPrecondition(opened.status());
  if (needs_retune) {
    v1::Open as_stored = open_;
    as_stored.clear_config();
    absl::StatusOr<v1::Opened> again = Greet(as_stored);
    if (!absl::IsNotFound(again.status())) opened = std::move(again);
  }
  // From an old server, which may not yet have noticed that this stream's last call was lost.
  if (absl::IsAlreadyExists(opened.status())) {
    return Error(absl::StatusCode::kUnavailable, "session {} is open on another stream",
                 Quoted(open_.session().name()));
  }
  LEADLAG_RETURN_IF_ERROR(opened.status());
  if (opened->resumed() && opened->resume_token().empty()) LEADLAG_RETURN_IF_ERROR(CheckOffsets());
  if (needs_retune) LEADLAG_RETURN_IF_ERROR(Retune());
  if (!std::exchange(is_rewinding_, false)) ++connections_;
  if (!keys_.empty() && has_rows())
    LEADLAG_RETURN_IF_ERROR(
        CheckApiLevel({"the rows that this stream was sending", 2}, opened->filter().api_level()));
  if (!keys_.empty()) LEADLAG_RETURN_IF_ERROR(RestoreKeys());
  // A request that was cut off or taken back may have made series that were not there before it.
  if (is_named()) {
    for (const v1::FilterRequest& request : DropRequests(saved_.KeysOfAbsent()))
      LEADLAG_RETURN_IF_ERROR(Ask(request));
  }
  return Exchange(states_()).status();
}

absl::Status Link::Connect() {
  if (connections_ > 0) return Reconnect();
  LEADLAG_ASSIGN_OR_RETURN(opened_, Greet(open_));
  ++connections_;
  if (opened_.has_config()) *open_.mutable_config() = opened_.config();
  state_limits_ = StateLimits::Of(opened_.filter(), config());
  return absl::OkStatus();
}

absl::StatusOr<v1::BatchOutput> Link::Exchange(v1::Batch batch) {
  v1::BatchOutput whole;
  if (batch.blocks().empty()) return whole;
  // Only the server knows how long the states are, so it pages them.
  for (std::vector<Part> parts = Split(std::move(batch), {channels()}); !parts.empty();) {
    for (Part& part : parts) {
      part.request.mutable_batch()->set_paged(true);
      connection_->Write(Serialize(part.request));
    }
    for (Part& part : parts) {
      LEADLAG_ASSIGN_OR_RETURN(v1::FilterResponse response, connection_->Read());
      LEADLAG_RETURN_IF_ERROR(StatusOf(response.refusal()));
      auto& rest = *part.request.mutable_batch()->mutable_blocks();
      rest.DeleteSubrange(0, std::clamp(response.batch().blocks_size(), 1, rest.size()));
      Join(std::move(*response.mutable_batch()), /*continues=*/false, channels(), whole);
    }
    std::erase_if(parts, [](const Part& part) { return part.request.batch().blocks().empty(); });
  }
  AddWarnings(whole.warnings(), warnings_);
  return whole;
}

absl::Status Link::SendKeys(bool clears, std::span<const std::string> keys, v1::Refusal& refusal) {
  if (!has_rows()) return absl::OkStatus();
  for (const v1::FilterRequest& request : KeyRequests(clears, keys)) {
    connection_->Write(Serialize(request));
    LEADLAG_ASSIGN_OR_RETURN(const v1::FilterResponse response, connection_->Read());
    refusal = response.refusal();
    if (response.has_refusal()) break;
  }
  return absl::OkStatus();
}

absl::Status Link::RestoreKeys() {
  v1::Refusal refusal;
  LEADLAG_RETURN_IF_ERROR(SendKeys(/*clears=*/true, keys_, refusal));
  return StatusOf(refusal);
}

absl::Status Link::ChangeKeys(bool clears, std::span<const std::string> more,
                              v1::Refusal& refusal) {
  LEADLAG_RETURN_IF_ERROR(SendKeys(clears, more, refusal));
  if (refusal.code() != 0) return RestoreKeys();
  if (clears) keys_.clear();
  keys_.insert(keys_.end(), more.begin(), more.end());
  return absl::OkStatus();
}

void Link::Drop() {
  if (connection_ != nullptr) std::exchange(connection_, nullptr)->Cancel();
}

void Link::Rewind() {
  is_rewinding_ = connection_ != nullptr;
  Drop();
}

void Link::Begin() {
  failure_ = absl::OkStatus();
  begun_ = {config(), warnings_, state_limits_};
}

void Link::Undo() {
  failure_ = absl::OkStatus();
  std::tie(*open_.mutable_config(), warnings_, state_limits_) = begun_;
  Drop();
}

absl::Status Link::Close(const std::function<void(Connection&)>& last_work) {
  absl::Status status = failure_;
  // Every answer is in, so it no longer matters if the server has gone.
  if (connection_ != nullptr) {
    last_work(*connection_);
    connection_->Close();
  }
  Drop();
  failure_.Update(Unmet("the stream is closed"));
  return status;
}

void Link::SetFilter(const v1::FilterSpec& filter, const v1::FilterInfo& info) {
  ApplyRetune(filter, *open_.mutable_config());
  warnings_ = info.warnings();
  state_limits_ = StateLimits::Of(info, config());
}

}  // namespace leadlag::client
