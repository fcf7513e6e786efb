#include "leadlag/client/stream.h"

#include <algorithm>
#include <deque>
#include <optional>
#include <unordered_set>
#include <utility>

#include "base/errors.h"
#include "base/limits.h"
#include "client/driver/api_level.h"
#include "client/driver/driver.h"
#include "client/driver/splitting/pieces.h"
#include "client/driver/splitting/rows.h"
#include "client/driver/window.h"

namespace leadlag::client {

class Stream::Impl {
 public:
  Impl(std::shared_ptr<const Transport> transport, v1::Open open, bool is_undoable)
      : window_(std::move(transport), std::move(open), is_undoable) {}

  absl::Status Open() {
    LEADLAG_RETURN_IF_ERROR(
        window_.Run([](Connection& /*connection*/) { return absl::OkStatus(); }));
    if (link_.config().has_series_idle_seconds())
      states_.ExpireAfter(link_.config().series_idle_seconds());
    return absl::OkStatus();
  }

  absl::Status Send(v1::Batch batch) {
    LEADLAG_RETURN_IF_ERROR(
        CheckApiLevel(NewFeatureIn(batch), link_.opened().filter().api_level()));
    has_changes_ = true;
    // A replay might end a page elsewhere, and only the server knows which series a silence
    // changes.
    const bool can_replay = link_.may_replay() && !batch.paged() && !batch.has_until_ns();
    if (!can_replay || IsLogFull()) LEADLAG_RETURN_IF_ERROR(window_.CatchUpStates());
    if (can_replay && (log_.is_in_use() || AreStatesVeryLong())) log_.NoteSeries(batch);
    sent_.emplace_back();
    growth_.BeginRequest();
    return SendBlocks(std::move(batch));
  }

  absl::Status Send(v1::Rows rows) {
    if (!rows.fetch_states().empty())
      LEADLAG_RETURN_IF_ERROR(CheckApiLevel({"fetching states", 4}, link_.present_api_level()));
    has_changes_ = true;
    const bool can_replay = link_.may_replay() && rows.fetch_states().empty();
    // The log names series by their numbers, which clearing takes away.
    if (!can_replay || rows.clear_keys() || IsLogFull())
      LEADLAG_RETURN_IF_ERROR(window_.CatchUpStates());
    const bool has_new_keys = !rows.new_keys().empty();
    rows.clear_omit_states();
    sent_.push_back({.is_rows = true});
    growth_.BeginRequest();
    const size_t known = rows.clear_keys() ? 0 : link_.keys().size();
    absl::Status refusal = CheckRows(rows, known + rows.new_keys_size(), link_.channels());
    if (rows.has_key_count() && rows.key_count() != known)
      refusal = Unmet("key_count is {}, but the table has {} keys", rows.key_count(), known);
    if (refusal.ok()) LEADLAG_RETURN_IF_ERROR(SendKeys(rows, refusal));
    if (!refusal.ok()) return window_.Refuse(refusal);
    if (!link_.has_rows()) {
      v1::Batch batch;
      sent_.back().as_blocks =
          AddAsBlocks(rows, link_.keys(), link_.channels(), *batch.mutable_blocks());
      return SendBlocks(std::move(batch));
    }
    if (link_.is_named() && link_.resumes()) {
      std::vector<const std::string*> keys;
      for (const auto* numbers : {&rows.series(), &rows.states().series()}) {
        for (const uint32_t number : *numbers) keys.push_back(&link_.keys()[number]);
      }
      LEADLAG_RETURN_IF_ERROR(LearnStates(keys));
    }
    // A new series needs its state just once, so the log waits until the keys have stopped coming.
    if (can_replay &&
        (log_.is_in_use() || AreStatesVeryLong() || (AreStatesMany() && !has_new_keys)))
      log_.NoteSeries(rows, link_.keys().size());
    return window_.Send(Split(std::move(rows), link_.keys(), sizes()));
  }

  absl::StatusOr<v1::FilterResponse> Receive(bool wants_rows) {
    if (outstanding() == 0) return Unmet("Receive was called with nothing outstanding");
    if (sent_.front().is_rows != wants_rows)
      return Unmet("the oldest answer is for {}", wants_rows ? "Receive" : "ReceiveRows");
    absl::StatusOr<v1::FilterResponse> answer = window_.Receive();
    // After a failure of the stream, the request stays outstanding.
    if (window_.outstanding() == sent_.size()) return answer;
    const std::optional<BlockNumbers> as_blocks = std::move(sent_.front().as_blocks);
    sent_.pop_front();
    growth_.EndRequest();
    if (!answer.ok() || !as_blocks) return answer;
    v1::RowsOutput rows =
        TakeAsRows(*as_blocks, link_.channels(), *answer->mutable_batch()->mutable_blocks());
    *rows.mutable_warnings() = answer->batch().warnings();
    *answer->mutable_rows() = std::move(rows);
    return answer;
  }

  // A retune or a reset counts only once the states that follow from it are in hand. Until then, a
  // new connection goes back to before it.
  absl::StatusOr<v1::FilterResponse> Control(const v1::FilterRequest& request) {
    LEADLAG_RETURN_IF_ERROR(window_.CatchUpStates());
    LEADLAG_RETURN_IF_ERROR(window_.TakeAllAnswers());
    has_changes_ = true;
    v1::FilterResponse response;
    v1::BatchOutput fetched;
    LEADLAG_RETURN_IF_ERROR(window_.Run([&](Connection& connection) -> absl::Status {
      connection.Write(Serialize(request));
      LEADLAG_ASSIGN_OR_RETURN(response, connection.Read());
      if (response.has_refusal()) return absl::OkStatus();
      LEADLAG_ASSIGN_OR_RETURN(fetched, link_.Exchange(StatesChangedBy(request)));
      return absl::OkStatus();
    }));
    LEADLAG_RETURN_IF_ERROR(StatusOf(response.refusal()));
    states_.Update(fetched, link_.channels(), /*was_used=*/false);
    if (request.has_retune()) link_.SetFilter(request.retune().filter(), response.retuned());
    if (!request.reset().drop()) return response;
    if (request.reset().all()) states_.Clear();
    for (const std::string& key : request.reset().keys()) states_.Erase(key);
    return response;
  }

  absl::Status Close(bool keeps_states) {
    // The link remembers any failure.
    window_.TakeAllAnswers().IgnoreError();
    return link_.Close([&](Connection& connection) {
      // If this fails, SavedStates still has the log to give.
      if (keeps_states && log_.is_in_use())
        log_.FetchStates(connection, link_, states_).IgnoreError();
    });
  }

  void Begin() {
    if (states_.has_begun()) return;
    has_changes_ = false;
    states_.Begin();
    link_.Begin();
  }

  void End(bool keep) {
    if (!states_.has_begun()) return;
    states_.End(keep);
    if (keep) return;
    sent_.clear();
    growth_.Clear();
    window_.Clear();
    link_.Undo();
    if (!has_changes_ || !link_.is_named()) return;
    // A named session outlives its stream, so a new connection puts it back now. If that fails, the
    // caller has the first failure to report, and the next connection tries again.
    link_
        .Run([](Connection& /*connection*/, bool /*is_new*/) { return absl::OkStatus(); },
             {Retries::kFirstContactSeconds})
        .IgnoreError();
  }

  absl::StatusOr<std::vector<std::string>> StatesOf(const std::vector<std::string>& keys) {
    std::vector<const std::string*> wanted;
    for (const std::string& key : keys) wanted.push_back(&key);
    if (link_.is_named()) LEADLAG_RETURN_IF_ERROR(LearnStates(wanted));
    std::vector<std::string> states;
    for (const std::string& key : keys) states.push_back(states_.StateOf(key));
    return states;
  }

  Link& link() { return link_; }
  size_t outstanding() const { return window_.outstanding(); }
  v1::Batch CommittedStates() {
    // After a failure the log stays, and its samples stand in for the states that could not be had.
    window_.CatchUpWithLastAnswer().IgnoreError();
    v1::Batch batch = states_.AsBlocks(/*with_states=*/true);
    log_.AddAsBlocks(link_, batch);
    return batch;
  }

 private:
  struct Sent {
    bool is_rows = false;
    // If they went to a server that has none.
    std::optional<BlockNumbers> as_blocks;
  };

  // These two say when a state in every answer would cost far more than the samples.
  bool AreStatesVeryLong() const {
    constexpr size_t kVeryLongBytes = 64 << 10;
    return link_.state_limits().fixed_bytes > kVeryLongBytes;
  }
  bool AreStatesMany() const {
    return link_.keys().size() * link_.state_limits().fixed_bytes > kPartBytes;
  }
  bool IsLogFull() const { return log_.IsFull(link_.state_limits().fixed_bytes); }

  // There is room for states even while the log is in use, since an older replica sends them
  // anyway.
  Sizes sizes() { return {link_.channels(), link_.state_limits(), &growth_}; }

  // A named session may have series that this stream knows nothing of.
  size_t KnownStateBytes(const std::string& key) const {
    return states_.SizeOf(key).value_or(link_.is_named() ? SIZE_MAX : 0);
  }

  absl::Status SendBlocks(v1::Batch batch) {
    if (link_.is_named() && link_.resumes()) {
      std::vector<const std::string*> keys;
      for (const v1::Block& block : batch.blocks()) keys.push_back(&block.key());
      LEADLAG_RETURN_IF_ERROR(LearnStates(keys));
      states_.Expect(batch, link_.channels());
    }
    const bool is_paged = batch.paged();
    std::vector<Part> parts = Split(std::move(batch), sizes());
    if (!is_paged || parts.size() == 1) return window_.Send(std::move(parts));
    const v1::Remainder unsent = AfterFirst(parts, link_.channels());
    parts.resize(1);
    return window_.Send(std::move(parts), unsent);
  }

  // Apart from the rows, so that what is sent again after a break has the numbers that it had.
  absl::Status SendKeys(v1::Rows& rows, absl::Status& refusal) {
    rows.clear_key_count();
    if (!rows.clear_keys() && rows.new_keys().empty()) return absl::OkStatus();
    LEADLAG_RETURN_IF_ERROR(window_.TakeAllAnswers());
    const std::vector<std::string> keys(rows.new_keys().begin(), rows.new_keys().end());
    v1::Refusal refused;
    LEADLAG_RETURN_IF_ERROR(window_.Run([&](Connection& /*connection*/) {
      return link_.ChangeKeys(rows.clear_keys(), keys, refused);
    }));
    refusal = StatusOf(refused);
    rows.clear_clear_keys();
    rows.clear_new_keys();
    return absl::OkStatus();
  }

  v1::Batch StatesChangedBy(const v1::FilterRequest& request) {
    v1::Batch batch;
    if (request.reset().drop()) return batch;
    if (request.has_retune() || request.reset().all())
      return states_.AsBlocks(/*with_states=*/false);
    for (const std::string& key : request.reset().keys()) {
      if (states_.Has(key)) batch.add_blocks()->set_key(key);
    }
    return batch;
  }

  // A named session keeps what it was sent even if the answer is lost. To send that again, the
  // stream must first know the state to go back to.
  absl::Status LearnStates(const std::vector<const std::string*>& keys) {
    v1::Batch unknown;
    std::unordered_set<std::string_view> asked;
    for (const std::string* const key : keys) {
      if (!states_.Has(*key) && key->size() <= kMaxKeyBytes && asked.insert(*key).second)
        unknown.add_blocks()->set_key(*key);
    }
    if (unknown.blocks().empty()) return absl::OkStatus();
    LEADLAG_RETURN_IF_ERROR(window_.TakeAllAnswers());
    return window_.Run([&](Connection& /*connection*/) -> absl::Status {
      LEADLAG_ASSIGN_OR_RETURN(const v1::BatchOutput fetched, link_.Exchange(unknown));
      states_.Update(fetched, link_.channels(), /*was_used=*/false);
      return absl::OkStatus();
    });
  }

  Window window_;
  Link& link_ = window_.link();
  client::SavedStates& states_ = window_.states();
  ReplayLog& log_ = window_.log();
  std::deque<Sent> sent_;
  StateGrowth growth_{[this](const std::string& key) { return KnownStateBytes(key); }};
  // Whether anything that could change the session has been sent since Begin.
  bool has_changes_ = false;
};

Stream::Stream(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}
Stream::~Stream() = default;

absl::StatusOr<std::unique_ptr<Stream>> Driver::Open(const Client& client, v1::Open open,
                                                     bool is_undoable) {
  auto impl = std::make_unique<Stream::Impl>(client.transport_, std::move(open), is_undoable);
  LEADLAG_RETURN_IF_ERROR(impl->Open());
  return std::unique_ptr<Stream>(new Stream(std::move(impl)));
}

absl::Status Driver::CloseWithoutStates(Stream& stream) {
  return stream.impl_->Close(/*keeps_states=*/false);
}
void Driver::Begin(Stream& stream) { stream.impl_->Begin(); }
void Driver::End(Stream& stream, bool keep) { stream.impl_->End(keep); }
absl::StatusOr<std::vector<std::string>> Driver::StatesOf(Stream& stream,
                                                          const std::vector<std::string>& keys) {
  return stream.impl_->StatesOf(keys);
}

const v1::Opened& Stream::opened() const { return impl_->link().opened(); }
absl::Status Stream::Send(v1::Batch batch) { return impl_->Send(std::move(batch)); }
absl::Status Stream::SendRows(v1::Rows rows) { return impl_->Send(std::move(rows)); }
size_t Stream::outstanding() const { return impl_->outstanding(); }
absl::Status Stream::Close() { return impl_->Close(/*keeps_states=*/true); }
v1::Batch Stream::SavedStates() { return impl_->CommittedStates(); }
std::vector<v1::Warning> Stream::warnings() const {
  return {impl_->link().warnings().begin(), impl_->link().warnings().end()};
}
int Stream::reconnections() const { return impl_->link().reconnections(); }

absl::StatusOr<v1::BatchOutput> Stream::Receive() {
  LEADLAG_ASSIGN_OR_RETURN(v1::FilterResponse answer, impl_->Receive(/*wants_rows=*/false));
  return std::move(*answer.mutable_batch());
}

absl::StatusOr<v1::RowsOutput> Stream::ReceiveRows() {
  LEADLAG_ASSIGN_OR_RETURN(v1::FilterResponse answer, impl_->Receive(/*wants_rows=*/true));
  return std::move(*answer.mutable_rows());
}

absl::StatusOr<v1::RowsOutput> Stream::FilterRows(v1::Rows rows) {
  if (outstanding() > 0)
    return Unmet("FilterRows was called with answers outstanding; receive them first");
  LEADLAG_RETURN_IF_ERROR(SendRows(std::move(rows)));
  return ReceiveRows();
}

absl::StatusOr<v1::BatchOutput> Stream::Filter(v1::Batch batch) {
  if (outstanding() > 0)
    return Unmet("Filter was called with answers outstanding; Receive them first");
  LEADLAG_RETURN_IF_ERROR(Send(std::move(batch)));
  return Receive();
}

absl::StatusOr<std::vector<double>> Stream::Filter(std::span<const double> samples,
                                                   const std::string& key,
                                                   std::span<const int64_t> times_ns) {
  if (impl_->link().config().has_every_seconds())
    return Unmet("a grid's outputs have times of their own; send a Batch, and read its points");
  v1::Batch batch;
  v1::Block& block = *batch.add_blocks();
  block.set_key(key);
  block.mutable_samples()->Add(samples.begin(), samples.end());
  block.mutable_times_ns()->Add(times_ns.begin(), times_ns.end());
  LEADLAG_ASSIGN_OR_RETURN(const v1::BatchOutput output, Filter(std::move(batch)));
  return std::vector<double>(output.blocks(0).samples().begin(), output.blocks(0).samples().end());
}

v1::Batch Stream::RemainderOf(v1::Batch batch, const v1::BatchOutput& output) const {
  if (!output.has_remainder()) return {};
  const v1::Remainder& remainder = output.remainder();
  const int done = std::min(static_cast<int>(remainder.block()), batch.blocks_size());
  batch.mutable_blocks()->DeleteSubrange(0, done);
  if (batch.blocks().empty() || output.blocks_size() <= done) return batch;
  v1::Block& block = *batch.mutable_blocks(0);
  const auto drop = [](auto& field, size_t count) {
    field.erase(field.begin(), field.begin() + std::min<size_t>(count, field.size()));
  };
  drop(*block.mutable_samples(), remainder.frame() * impl_->link().channels());
  drop(*block.mutable_times_ns(), remainder.frame());
  block.clear_state();
  block.clear_idle_seconds();
  if (block.has_offset()) block.set_offset(block.offset() + remainder.frame());
  return batch;
}

absl::StatusOr<v1::FilterInfo> Stream::Retune(const v1::FilterSpec& filter) {
  LEADLAG_RETURN_IF_ERROR(CheckApiLevel(NewFeatureIn(filter), opened().filter().api_level()));
  v1::FilterRequest request;
  *request.mutable_retune()->mutable_filter() = filter;
  LEADLAG_ASSIGN_OR_RETURN(const v1::FilterResponse response, impl_->Control(request));
  return response.retuned();
}

absl::StatusOr<v1::ResetDone> Stream::Reset(const v1::Reset& reset) {
  v1::FilterRequest request;
  *request.mutable_reset() = reset;
  LEADLAG_ASSIGN_OR_RETURN(const v1::FilterResponse response, impl_->Control(request));
  return response.reset();
}

}  // namespace leadlag::client
