#include "server/session/store/registry.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "base/checks.h"
#include "base/limits.h"

namespace leadlag::session {
namespace {

constexpr std::chrono::milliseconds kWriteBehindPeriod(500);

// These two need the session's mutex.
SessionUpdate TakeUpdate(NamedSession& named) {
  named.unsaved = false;
  named.record.shape = named.table->shape();
  return {named.record, named.table->TakeChanges()};
}

void PutBack(NamedSession& named, const SessionUpdate& update) {
  named.unsaved = true;
  named.table->PutBack(update.changes);
}

SessionSummary Summarize(NamedSession& named, const Page& page) {
  const std::lock_guard lock(named.mutex);
  SessionSummary summary = {named.record, named.table->size(), named.evict != nullptr};
  if (page.size == 0) return summary;
  std::map<std::string_view, const engine::SeriesState*> first;
  named.table->ForEach([&](const std::string& key, const Series& series) {
    if (key < page.from || (first.size() == page.size && key > first.rbegin()->first)) return;
    first.emplace(key, &series.state);
    if (first.size() > page.size) first.erase(std::prev(first.end()));
  });
  for (const auto& [key, state] : first) {
    summary.series.push_back({std::string(key), state->offset});
    if (state->clock.started) summary.series.back().last_time_ns = state->clock.last_time_ns;
  }
  return summary;
}

absl::Status CheckResumable(const NamedSession& named, const Attachment& attachment,
                            const Session& session) {
  const std::string name = Quoted(named.record.name);
  if (named.table->shape() != session.shape()) {
    return Unmet(
        "session {} has a different filter; open it with no config and retune it, or "
        "delete it",
        name);
  }
  LEADLAG_RETURN_IF_ERROR(attachment.check_config(named.record.config));
  if (named.evict && !attachment.take_over) {
    return Error(absl::StatusCode::kAlreadyExists,
                 "session {} is open on another stream; set take_over to end that one", name);
  }
  return absl::OkStatus();
}

}  // namespace

Registry::Registry(RegistryOptions options, Budget& budget)
    : options_(std::move(options)),
      budget_(budget),
      count_("named sessions", "--max-sessions", options_.max_sessions) {}

absl::StatusOr<std::unique_ptr<Registry>> Registry::Open(RegistryOptions options, Budget& budget) {
  std::unique_ptr<Registry> registry(new Registry(std::move(options), budget));
  if (!registry->options_.state_directory.empty()) LEADLAG_RETURN_IF_ERROR(registry->Load());
  registry->worker_ = std::thread(&Registry::WorkBehind, registry.get());
  return registry;
}

Registry::~Registry() {
  if (!worker_.joinable()) return;
  {
    const std::lock_guard lock(stop_mutex_);
    stopping_ = true;
  }
  stop_signal_.notify_one();
  worker_.join();
  Flush().IgnoreError();  // on_write has been told.
}

absl::Status Registry::Load() {
  LEADLAG_ASSIGN_OR_RETURN(store_, Store::Open(options_.state_directory));
  const auto on_session = [&](SessionRecord record) {
    auto named = std::make_shared<NamedSession>(budget_);
    named->table = std::make_shared<SeriesTable>(record.shape, budget_);
    named->table->TrackChanges();
    named->config_bytes.ForceResize(static_cast<int64_t>(record.config.size()));
    named->record = std::move(record);
    count_.Add(1);
    sessions_[named->record.name] = named;
  };
  const auto on_series = [&, now_ns = SteadyClockNs()](const std::string& session, std::string key,
                                                       std::string_view bytes) -> absl::Status {
    const auto found = sessions_.find(session);
    if (found == sessions_.end()) return Invalid("there is no such session");
    SeriesTable& table = *found->second->table;
    LEADLAG_ASSIGN_OR_RETURN(engine::SeriesState state, DecodeState(table.shape(), bytes));
    table.Load(std::move(key), std::move(state), now_ns);
    return absl::OkStatus();
  };
  return store_->Read(on_session, on_series);
}

void Registry::WorkBehind() {
  std::unique_lock lock(stop_mutex_);
  auto next = std::chrono::steady_clock::now() + kWriteBehindPeriod;
  while (!stop_signal_.wait_until(lock, next, [&] { return stopping_; })) {
    lock.unlock();
    next = std::chrono::steady_clock::now() + kWriteBehindPeriod;
    Expire(WallClockNs());
    Flush().IgnoreError();  // on_write has been told, and the changes wait for the next round.
    lock.lock();
  }
}

absl::StatusOr<std::shared_ptr<NamedSession>> Registry::Find(const Claim& claim) const {
  if (claim.name.empty() || claim.name.size() > kMaxNameBytes) {
    return Invalid("the session's name has {} bytes, but must have 1 to {}", claim.name.size(),
                   kMaxNameBytes);
  }
  const auto found = sessions_.find(claim.name);
  if (found == sessions_.end()) {
    return Error(absl::StatusCode::kNotFound, "there is no session {} on this server",
                 Quoted(claim.name));
  }
  if (found->second->record.owner != claim.owner) {
    return Error(absl::StatusCode::kPermissionDenied,
                 "session {} belongs to another token or certificate; choose another name",
                 Quoted(claim.name));
  }
  return found->second;
}

absl::StatusOr<std::unique_ptr<Lease>> Registry::Attach(const Claim& claim, Attachment attachment,
                                                        Session& session) {
  LEADLAG_RETURN_IF_ERROR(
      CheckPositive("session.idle_seconds", attachment.idle_seconds.value_or(1)));
  const std::lock_guard map_lock(map_mutex_);
  absl::StatusOr<std::shared_ptr<NamedSession>> found = Find(claim);
  const bool resumed = found.ok();
  if (!resumed && !absl::IsNotFound(found.status())) return found.status();
  const std::shared_ptr<NamedSession> named =
      resumed ? *found : std::make_shared<NamedSession>(budget_);

  const std::lock_guard lock(named->mutex);
  if (resumed) {
    LEADLAG_RETURN_IF_ERROR(CheckResumable(*named, attachment, session));
    named->Evict(Error(absl::StatusCode::kAborted, "session {} was taken over by another stream",
                       Quoted(claim.name)));
    session.Adopt(named->table);
  } else {
    LEADLAG_RETURN_IF_ERROR(
        named->config_bytes.Resize(static_cast<int64_t>(attachment.config.size())));
    LEADLAG_RETURN_IF_ERROR(count_.Take(1));
    named->record = {claim.name, claim.owner, std::move(attachment.config), session.shape(),
                     options_.default_idle_seconds};
    named->table = session.table();
    if (durable()) named->table->TrackChanges();
    sessions_[claim.name] = named;
  }
  named->record.idle_seconds = attachment.idle_seconds.value_or(named->record.idle_seconds);
  named->evict = std::move(attachment.evict);
  named->MarkUsed();
  return std::make_unique<Lease>(named, resumed);
}

absl::Status Registry::Written(absl::Status status) const {
  options_.on_write(status);
  return status;
}

absl::Status Registry::RunDurably(Lease& lease, Session& session, Lease::Work work) {
  const std::lock_guard write_lock(write_mutex_);
  NamedSession& named = *lease.named_;
  return lease.Run([&](std::string& config) {
    std::string config_before = config;
    absl::Status status = session.Atomically([&]() -> absl::Status {
      LEADLAG_RETURN_IF_ERROR(work(config));
      const SessionUpdate update = TakeUpdate(named);
      absl::Status written = Written(store_->Write({&update, 1}));
      if (!written.ok()) PutBack(named, update);
      return written;
    });
    if (!status.ok()) config = std::move(config_before);
    return status;
  });
}

std::vector<std::shared_ptr<NamedSession>> Registry::Snapshot() const {
  const std::lock_guard map_lock(map_mutex_);
  std::vector<std::shared_ptr<NamedSession>> all;
  all.reserve(sessions_.size());
  for (const auto& [name, named] : sessions_) all.push_back(named);
  return all;
}

absl::Status Registry::Flush() {
  if (!durable()) return absl::OkStatus();
  const std::lock_guard write_lock(write_mutex_);
  std::vector<std::shared_ptr<NamedSession>> sources;
  std::vector<SessionUpdate> updates;
  for (const std::shared_ptr<NamedSession>& named : Snapshot()) {
    const std::lock_guard lock(named->mutex);
    if (!named->unsaved) continue;
    sources.push_back(named);
    updates.push_back(TakeUpdate(*named));
  }
  if (updates.empty()) return absl::OkStatus();
  absl::Status status = Written(store_->Write(updates));
  for (size_t i = 0; i < sources.size() && !status.ok(); ++i) {
    const std::lock_guard lock(sources[i]->mutex);
    PutBack(*sources[i], updates[i]);
  }
  return status;
}

std::vector<SessionSummary> Registry::List(const std::string& owner, const Page& page) const {
  const std::lock_guard map_lock(map_mutex_);
  std::vector<SessionSummary> list;
  for (auto at = sessions_.lower_bound(page.from); at != sessions_.end() && list.size() < page.size;
       ++at) {
    if (at->second->record.owner == owner) list.push_back(Summarize(*at->second, {}));
  }
  return list;
}

absl::StatusOr<SessionSummary> Registry::Get(const Claim& claim, const Page& series) const {
  std::unique_lock map_lock(map_mutex_);
  LEADLAG_ASSIGN_OR_RETURN(const std::shared_ptr<NamedSession> named, Find(claim));
  map_lock.unlock();
  return Summarize(*named, series);
}

absl::Status Registry::Remove(NamedSession& named) {
  if (durable()) LEADLAG_RETURN_IF_ERROR(Written(store_->Delete(named.record.name)));
  named.Evict(
      Error(absl::StatusCode::kAborted, "session {} was deleted", Quoted(named.record.name)));
  sessions_.erase(named.record.name);
  count_.Add(-1);
  return absl::OkStatus();
}

absl::Status Registry::Delete(const Claim& claim) {
  const std::lock_guard write_lock(write_mutex_);
  const std::lock_guard map_lock(map_mutex_);
  LEADLAG_ASSIGN_OR_RETURN(const std::shared_ptr<NamedSession> named, Find(claim));
  const std::lock_guard lock(named->mutex);
  return Remove(*named);
}

void Registry::Expire(int64_t wall_ns) {
  const std::lock_guard write_lock(write_mutex_);
  for (const std::shared_ptr<NamedSession>& named : Snapshot()) {
    const std::lock_guard map_lock(map_mutex_);
    // A session that is locked is in use.
    const std::unique_lock lock(named->mutex, std::try_to_lock);
    if (!lock || named->evict) continue;
    const int64_t idle_ns = wall_ns - std::max(named->record.last_used_ns, opened_ns_);
    if (idle_ns > ToNanoseconds(named->record.idle_seconds)) Remove(*named).IgnoreError();
  }
}

}  // namespace leadlag::session
