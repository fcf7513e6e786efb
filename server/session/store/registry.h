// Named sessions: who has each open, when it expires, and getting it to disk.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "server/session/store/lease.h"
#include "server/session/store/saver.h"

namespace leadlag::session {

struct RegistryOptions {
  // Empty for sessions that live in memory only.
  std::string state_directory;
  double default_idle_seconds = 7 * 24 * 3600;
  // Is told, from any thread, when a write to the database fails and when all is well.
  std::function<void(const absl::Status&)> on_write = [](const absl::Status&) {};
};

// Who is asking about which session.
struct Claim {
  std::string owner;
  std::string name;
};

struct Attachment {
  bool take_over = false;
  std::optional<double> idle_seconds;
  std::string config;
  // Says whether an existing session with this stored configuration may be resumed, and if so
  // whether `config` is to replace it.
  std::function<absl::StatusOr<bool>(const std::string&)> check_config;
  // Called, from any thread, if the session is taken over or deleted.
  std::function<void(const absl::Status&)> evict;
  // From the lease that this stream had before, if any.
  std::string resume_token;
};

struct SeriesSummary {
  std::string key;
  uint64_t offset = 0;
  std::optional<int64_t> last_time_ns;
};

struct SessionSummary {
  SessionRecord record;
  int64_t last_used_ns = 0;
  size_t series_count = 0;
  bool attached = false;
  std::vector<SeriesSummary> series;
};

// Up to `size` items, in order, from the first that is not below `from`.
struct Page {
  std::string from;
  size_t size = 0;
};

// Thread-safe. Calls may wait for the disk, so they do not belong on a polling thread.
class Registry {
 public:
  using BudgetOf = std::function<Budget&(const std::string& owner)>;

  // Loads every saved session. The budgets must outlive the registry, and the registry its leases.
  static absl::StatusOr<std::unique_ptr<Registry>> Open(RegistryOptions options,
                                                        BudgetOf budget_of);
  ~Registry();

  bool durable() const { return saver_ != nullptr; }
  // The age of the oldest change that is not on disk; 0 if there is none, or no disk.
  double UnsavedSeconds() const;

  // Makes `session` work on the named session's series, or gives the name to its own.
  absl::StatusOr<std::unique_ptr<Lease>> Attach(const Claim& claim, const Attachment& attachment,
                                                Session& session);

  std::vector<SessionSummary> List(const std::string& owner, const Page& page) const;
  absl::StatusOr<SessionSummary> Get(const Claim& claim, const Page& series) const;
  absl::Status Delete(const Claim& claim);

  // Both also happen by themselves. `now_ns` is by the steady clock.
  absl::Status Flush();
  void Expire(int64_t now_ns);

 private:
  struct Locked {
    std::shared_ptr<NamedSession> named;
    NamedSession::Lock lock;
  };

  Registry(RegistryOptions options, BudgetOf budget_of);

  absl::Status Load();
  void WorkBehind();
  Saver::Sessions Select(absl::FunctionRef<bool(const NamedSession&)> is_wanted) const;
  absl::StatusOr<std::shared_ptr<NamedSession>> Find(const Claim& claim) const;
  absl::StatusOr<Locked> FindAndLock(const Claim& claim) const;
  // Null if another has just taken the name.
  absl::StatusOr<std::unique_ptr<Lease>> Create(const Claim& claim, const Attachment& attachment,
                                                const std::optional<Lineage>& returning,
                                                const Session& session);
  absl::StatusOr<std::unique_ptr<Lease>> Resume(const Locked& locked, const Attachment& attachment,
                                                const std::optional<Lineage>& returning,
                                                Session& session);
  std::shared_ptr<Receipt> Remove(Locked locked);

  RegistryOptions options_;
  BudgetOf budget_of_;

  // Nobody waits for a session's lock while holding this.
  mutable std::mutex map_mutex_;
  std::map<std::string, std::shared_ptr<NamedSession>> sessions_;
  std::unique_ptr<Saver> saver_;

  std::mutex stop_mutex_;
  std::condition_variable stop_signal_;
  bool stopping_ = false;
  std::thread worker_;
};

}  // namespace leadlag::session
