// --session
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "base/errors.h"
#include "client/driver/driver.h"
#include "client/pipeline/states/state_store.h"
#include "client/reading/io/console.h"

namespace leadlag::client {
namespace {

class SessionStore : public StateStore {
 public:
  absl::StatusOr<std::unique_ptr<Stream>> Open(const Client& client, const v1::Open& open,
                                               const std::vector<std::string>& /*names*/) override {
    client_ = client;
    name_ = open.session().name();
    LEADLAG_ASSIGN_OR_RETURN(std::unique_ptr<Stream> stream, client.Open(open));
    is_resumed_ = stream->opened().resumed();
    if (stream->opened().limits_changed()) {
      Warn(
          Say("session {} had another --late-limit, --max-gap, --series-idle or "
              "--max-series, and now has this run's",
              Quoted(name_)));
    }
    return stream;
  }

  absl::StatusOr<SavedSeries> Recall() override {
    SavedSeries saved;
    if (!is_resumed_) return saved;
    LEADLAG_RETURN_IF_ERROR(ForEachSeries(*client_, name_, [&](const v1::SeriesInfo& series) {
      const auto last_ns =
          series.has_last_time_ns() ? std::optional(series.last_time_ns()) : std::nullopt;
      saved.Add(series.key(), last_ns);
      see_series(series.key(), last_ns);
    }));
    return saved;
  }

  absl::Status Prepare(v1::Batch& batch) override {
    has_sent_ = has_sent_ || batch.blocks_size() > 0;
    return absl::OkStatus();
  }

  bool AllowRows() override { return has_sent_ = true; }

  std::string Abandon() override {
    if (!has_sent_) return "";
    return fmt::format(
        "Session {} keeps the samples that it has taken, so do not send them again; with -o, a run "
        "that fails leaves it as it was",
        Quoted(name_));
  }

 protected:
  const Client& client() const { return *client_; }
  const std::string& name() const { return name_; }

 private:
  std::optional<Client> client_;
  std::string name_;
  bool is_resumed_ = false;
  bool has_sent_ = false;
};

class DeferredSessionStore : public SessionStore {
 public:
  absl::StatusOr<std::unique_ptr<Stream>> Open(const Client& client, const v1::Open& open,
                                               const std::vector<std::string>& names) override {
    v1::Open with_states = open;
    with_states.set_return_state(true);
    LEADLAG_ASSIGN_OR_RETURN(session_, SessionStore::Open(client, with_states, names));
    if (open.config().has_max_series()) max_series_ = open.config().max_series();
    with_states.clear_session();
    return client.Open(with_states);
  }

  // A series' first block brings its state from the session.
  absl::Status Prepare(v1::Batch& batch) override {
    v1::Batch unknown;
    std::vector<v1::Block*> firsts;
    for (v1::Block& block : *batch.mutable_blocks()) {
      if (!copied_.insert(block.key()).second) continue;
      unknown.add_blocks()->set_key(block.key());
      firsts.push_back(&block);
    }
    if (firsts.empty()) return absl::OkStatus();
    LEADLAG_ASSIGN_OR_RETURN(const v1::BatchOutput stored, session_->Filter(std::move(unknown)));
    for (int i = 0; i < stored.blocks_size(); ++i) {
      firsts[i]->set_state(stored.blocks(i).state());
      if (stored.blocks(i).offset() == 0) ++new_series_;
    }
    return absl::OkStatus();
  }

  bool AllowRows() override { return false; }

  // Also finds out whether the session has been lost meanwhile.
  absl::Status CheckCanSave() override {
    LEADLAG_RETURN_IF_ERROR(session_->Filter(v1::Batch()).status());
    if (!max_series_ || new_series_ == 0) return absl::OkStatus();
    v1::GetSessionRequest request;
    request.set_name(name());
    request.set_page_size(1);
    LEADLAG_ASSIGN_OR_RETURN(const v1::GetSessionResponse stored, client().GetSession(request));
    if (stored.session().series_count() + new_series_ <= *max_series_) return absl::OkStatus();
    return Exhausted(
        "session {} would pass its --max-series of {}; raise that, or give --series-idle",
        Quoted(name()), *max_series_);
  }

  absl::Status Save(Stream& stream) override {
    const absl::Status status = session_->Filter(stream.SavedStates()).status();
    if (status.ok()) return session_->Close();
    return Unmet("the output is written, but session {} could not be moved on: {}", Quoted(name()),
                 status);
  }

  // An empty session would stand in the way of a rerun with another filter.
  std::string Abandon() override {
    if (!session_->opened().resumed() && session_->Filter(v1::Batch()).ok())
      client().DeleteSession(name()).IgnoreError();
    return "";
  }

 private:
  std::unique_ptr<Stream> session_;
  absl::flat_hash_set<std::string> copied_;
  std::optional<uint64_t> max_series_;
  uint64_t new_series_ = 0;
};

}  // namespace

std::unique_ptr<StateStore> StoreInSessionAsItGoes() { return std::make_unique<SessionStore>(); }
std::unique_ptr<StateStore> StoreInSessionAtTheEnd() {
  return std::make_unique<DeferredSessionStore>();
}

}  // namespace leadlag::client
