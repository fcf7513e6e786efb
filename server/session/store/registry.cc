#include "server/session/store/registry.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "base/checks.h"
#include "base/limits.h"
#include "server/session/clock.h"

namespace leadlag::session {
namespace {

// With the write itself, a change to a small session is on disk within half a second.
constexpr std::chrono::milliseconds kWriteBehindPeriod(400);
// A crash forgets at most this many periods of a session's idle time.
constexpr int kPeriodsPerUptime = 25;
constexpr size_t kMostExpiredAtOnce = 2000;

// The session is locked.
SessionSummary Summarize(const NamedSession& named, const Page& page) {
  SessionSummary summary = {named.record, named.last_used_ns, named.table->size(),
                            named.HoldingStream().has_value()};
  named.table->VisitFrom(page.from, [&](const std::string& key, const Series& series) {
    if (summary.series.size() == page.size) return false;
    summary.series.push_back({key, series.state.offset});
    if (series.state.clock.started)
      summary.series.back().last_time_ns = series.state.clock.last_time_ns;
    return true;
  });
  return summary;
}

absl::Status CheckReturn(const NamedSession& named, const Lineage& lineage) {
  const bool is_held = named.HoldingStream().value_or(lineage.stream()) != lineage.stream();
  if (!is_held && lineage.HasSeen(named.record.writers)) return absl::OkStatus();
  return Error(absl::StatusCode::kAborted,
               "session {} was {} by another stream while this one was cut off, and is left as it "
               "is; open it afresh to go on from what it holds",
               Quoted(named.record.name), is_held ? "opened" : "changed");
}

absl::Status FirstFailure(const std::vector<std::shared_ptr<Receipt>>& receipts) {
  absl::Status status;
  for (const std::shared_ptr<Receipt>& receipt : receipts) status.Update(receipt->Wait());
  return status;
}

}  // namespace

Registry::Registry(RegistryOptions options, BudgetOf budget_of)
    : options_(std::move(options)), budget_of_(std::move(budget_of)) {}

absl::StatusOr<std::unique_ptr<Registry>> Registry::Open(RegistryOptions options,
                                                         BudgetOf budget_of) {
  std::unique_ptr<Registry> registry(new Registry(std::move(options), std::move(budget_of)));
  if (!registry->options_.state_directory.empty()) LEADLAG_RETURN_IF_ERROR(registry->Load());
  registry->worker_ = std::thread(&Registry::WorkBehind, registry.get());
  return registry;
}

Registry::~Registry() {
  if (worker_.joinable()) {
    {
      const std::lock_guard lock(stop_mutex_);
      stopping_ = true;
    }
    stop_signal_.notify_one();
    worker_.join();
    Flush().IgnoreError();  // on_write has been told.
    if (durable() && !sessions_.empty()) saver_->RecordUptime();
    saver_.reset();
  }
  for (const auto& [name, named] : sessions_) named->budget.sessions.Add(-1);
}

absl::Status Registry::Load() {
  LEADLAG_ASSIGN_OR_RETURN(std::unique_ptr<Store> store, Store::Open(options_.state_directory));
  const auto on_session = [&](SessionRow row) {
    Budget& budget = budget_of_(row.record.owner);
    const auto named = std::make_shared<NamedSession>(
        row.record, std::make_shared<SeriesTable>(row.record.shape, budget), budget);
    named->table->KeepInOrder();
    named->table->TrackChanges();
    named->config_bytes.ForceResize(static_cast<int64_t>(row.record.config.size()));
    named->progress.series_id = std::move(row.series_id);
    named->last_used_ns = row.last_used_ns;
    named->idle_from_ns = row.idle_from_ns.value_or(SteadyClockNs());
    budget.sessions.Add(1);
    sessions_[row.record.name] = named;
  };
  const auto on_series = [&](const std::string& session, const SeriesChange& series) {
    return sessions_.at(session)->table->Load(series);
  };
  LEADLAG_ASSIGN_OR_RETURN(std::vector<std::string> unused_ids, store->Load(on_session, on_series));
  saver_ = std::make_unique<Saver>(std::move(store), std::move(unused_ids), options_.on_write);
  return absl::OkStatus();
}

void Registry::WorkBehind() {
  std::unique_lock lock(stop_mutex_);
  auto next = std::chrono::steady_clock::now() + kWriteBehindPeriod;
  for (uint64_t period = 1; !stop_signal_.wait_until(lock, next, [&] { return stopping_; });
       ++period) {
    lock.unlock();
    next = std::chrono::steady_clock::now() + kWriteBehindPeriod;
    if (durable()) saver_->Add(Select(&NamedSession::IsUnsaved));
    const auto is_idle = [](const NamedSession& named) { return !named.HoldingStream(); };
    if (durable() && period % kPeriodsPerUptime == 0 && !Select(is_idle).empty())
      saver_->RecordUptime();
    Expire(SteadyClockNs());
    lock.lock();
  }
}

Saver::Sessions Registry::Select(absl::FunctionRef<bool(const NamedSession&)> is_wanted) const {
  const std::lock_guard map_lock(map_mutex_);
  Saver::Sessions wanted;
  for (const auto& [name, named] : sessions_) {
    if (is_wanted(*named)) wanted.push_back(named);
  }
  return wanted;
}

double Registry::UnsavedSeconds() const {
  if (!durable()) return 0;
  const int64_t now_ns = SteadyClockNs();
  int64_t oldest_ns = now_ns;
  for (const std::shared_ptr<NamedSession>& named : Select(&NamedSession::IsUnsaved)) {
    oldest_ns = std::min(oldest_ns, named->UnsavedSince().value_or(now_ns));
  }
  return 1e-9 * static_cast<double>(now_ns - oldest_ns);
}

absl::StatusOr<std::shared_ptr<NamedSession>> Registry::Find(const Claim& claim) const {
  if (claim.name.empty() || claim.name.size() > kMaxNameBytes) {
    return Invalid("the session's name has {} bytes, but must have 1 to {}", claim.name.size(),
                   kMaxNameBytes);
  }
  const std::lock_guard map_lock(map_mutex_);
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

absl::StatusOr<Registry::Locked> Registry::FindAndLock(const Claim& claim) const {
  while (true) {
    LEADLAG_ASSIGN_OR_RETURN(std::shared_ptr<NamedSession> named, Find(claim));
    NamedSession::Lock lock = named->LockWhenFree();
    if (!named->deleted) return Locked{std::move(named), std::move(lock)};
  }
}

absl::StatusOr<std::unique_ptr<Lease>> Registry::Attach(const Claim& claim,
                                                        const Attachment& attachment,
                                                        Session& session) {
  LEADLAG_RETURN_IF_ERROR(
      CheckPositive("session.idle_seconds", attachment.idle_seconds.value_or(1)));
  std::optional<Lineage> returning;
  if (!attachment.resume_token.empty()) {
    if (attachment.take_over)
      return Invalid("give session.take_over or session.resume_token, not both");
    LEADLAG_ASSIGN_OR_RETURN(returning, Lineage::Resume(attachment.resume_token));
  }
  while (true) {
    const absl::StatusOr<Locked> found = FindAndLock(claim);
    if (found.ok()) return Resume(*found, attachment, returning, session);
    if (!absl::IsNotFound(found.status())) return found.status();
    LEADLAG_ASSIGN_OR_RETURN(std::unique_ptr<Lease> lease,
                             Create(claim, attachment, returning, session));
    if (lease != nullptr) return lease;
  }
}

absl::StatusOr<std::unique_ptr<Lease>> Registry::Create(const Claim& claim,
                                                        const Attachment& attachment,
                                                        const std::optional<Lineage>& returning,
                                                        const Session& session) {
  Budget& budget = budget_of_(claim.owner);
  const auto named = std::make_shared<NamedSession>(
      SessionRecord{claim.name, claim.owner, attachment.config, session.shape(),
                    attachment.idle_seconds.value_or(options_.default_idle_seconds)},
      session.table(), budget);
  LEADLAG_RETURN_IF_ERROR(
      named->config_bytes.Resize(static_cast<int64_t>(attachment.config.size())));
  named->table->KeepInOrder();
  if (durable()) named->table->TrackChanges();
  named->progress.series_id = NewSeriesId();
  named->MarkUsed();
  Lineage lineage = returning ? *returning : Lineage(Writers());
  const uint64_t turn =
      named->ChangeHolder(Holder{lineage.stream(), attachment.evict}, absl::OkStatus());

  const std::lock_guard map_lock(map_mutex_);
  if (sessions_.contains(claim.name)) return nullptr;
  LEADLAG_RETURN_IF_ERROR(budget.sessions.Take(1));
  sessions_[claim.name] = named;
  return std::make_unique<Lease>(named, turn, std::move(lineage), /*resumed=*/false, saver_.get());
}

absl::StatusOr<std::unique_ptr<Lease>> Registry::Resume(const Locked& locked,
                                                        const Attachment& attachment,
                                                        const std::optional<Lineage>& returning,
                                                        Session& session) {
  NamedSession& named = *locked.named;
  const std::string name = Quoted(named.record.name);
  if (returning) LEADLAG_RETURN_IF_ERROR(CheckReturn(named, *returning));
  if (!session.CanAdopt(named.table->shape())) {
    return Unmet(
        "session {} has a different filter; open it with no config and retune it, or delete it",
        name);
  }
  LEADLAG_ASSIGN_OR_RETURN(const bool replaces_config,
                           attachment.check_config(named.record.config));
  if (named.HoldingStream() && !attachment.take_over && !returning) {
    return Error(absl::StatusCode::kAlreadyExists,
                 "session {} is open on another stream; set {} to end that one", name,
                 Cure("session.take_over", "true").As("take_over"));
  }
  Lineage lineage = returning ? *returning : Lineage(named.record.writers);
  if (replaces_config) {
    named.record.config = attachment.config;
    named.config_bytes.ForceResize(static_cast<int64_t>(attachment.config.size()));
    lineage.RecordWrite(named.record.writers);
  }
  // A stream's own call ends in a way that it will try again, in case that call was the newer one.
  const uint64_t turn = named.ChangeHolder(
      Holder{lineage.stream(), attachment.evict},
      returning
          ? Error(absl::StatusCode::kUnavailable, "session {} was resumed on another call", name)
          : Error(absl::StatusCode::kAborted, "session {} was taken over by another stream", name));
  session.Adopt(named.table);
  named.record.idle_seconds = attachment.idle_seconds.value_or(named.record.idle_seconds);
  named.MarkUsed();
  return std::make_unique<Lease>(locked.named, turn, std::move(lineage), /*resumed=*/true,
                                 saver_.get());
}

absl::Status Registry::Flush() {
  if (!durable()) return absl::OkStatus();
  std::vector<std::shared_ptr<Receipt>> receipts;
  for (const std::shared_ptr<NamedSession>& named : Select(&NamedSession::IsUnsaved)) {
    NamedSession::Lock lock = named->LockWhenFree();
    if (!named->deleted)
      receipts.push_back(saver_->Hurry(named, std::move(lock), {Waiter::Wants::kBacklog}));
  }
  return FirstFailure(receipts);
}

std::vector<SessionSummary> Registry::List(const std::string& owner, const Page& page) const {
  std::vector<SessionSummary> list;
  for (std::string from = page.from; list.size() < page.size;) {
    std::unique_lock map_lock(map_mutex_);
    const auto next =
        std::find_if(sessions_.lower_bound(from), sessions_.end(),
                     [&](const auto& entry) { return entry.second->record.owner == owner; });
    if (next == sessions_.end()) break;
    const std::shared_ptr<NamedSession> named = next->second;
    map_lock.unlock();
    from = named->record.name + '\0';
    const NamedSession::Lock lock(named->mutex);
    if (!named->deleted) list.push_back(Summarize(*named, {}));
  }
  return list;
}

absl::StatusOr<SessionSummary> Registry::Get(const Claim& claim, const Page& series) const {
  LEADLAG_ASSIGN_OR_RETURN(const Locked locked, FindAndLock(claim));
  return Summarize(*locked.named, series);
}

std::shared_ptr<Receipt> Registry::Remove(Locked locked) {
  NamedSession& named = *locked.named;
  const Waiter waiter = {
      Waiter::Wants::kDeletion, [this, &named](bool saved) {
        if (!saved) return;
        named.deleted = true;
        named.ChangeHolder(std::nullopt, Error(absl::StatusCode::kAborted, "session {} was deleted",
                                               Quoted(named.record.name)));
        named.budget.sessions.Add(-1);
        const std::lock_guard map_lock(map_mutex_);
        sessions_.erase(named.record.name);
      }};
  if (durable()) return saver_->Hurry(locked.named, std::move(locked.lock), waiter);
  named.waiter = waiter;
  named.EndWait(std::move(locked.lock), absl::OkStatus());
  return waiter.receipt;
}

absl::Status Registry::Delete(const Claim& claim) {
  LEADLAG_ASSIGN_OR_RETURN(Locked locked, FindAndLock(claim));
  return Remove(std::move(locked))->Wait();
}

void Registry::Expire(int64_t now_ns) {
  std::vector<std::shared_ptr<Receipt>> receipts;
  for (const std::shared_ptr<NamedSession>& named :
       Select([](const NamedSession& each) { return !each.HoldingStream(); })) {
    // A session that is locked is in use.
    NamedSession::Lock lock(named->mutex, std::try_to_lock);
    if (!lock || named->waiter || named->deleted || named->HoldingStream()) continue;
    if (now_ns - named->idle_from_ns <= ToNanoseconds(named->record.idle_seconds)) continue;
    receipts.push_back(Remove({named, std::move(lock)}));
    if (receipts.size() == kMostExpiredAtOnce) break;
  }
  FirstFailure(receipts).IgnoreError();  // on_write has been told, and they are tried again.
}

}  // namespace leadlag::session
