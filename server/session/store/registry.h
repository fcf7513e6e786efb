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
#include "server/session/store/store.h"

namespace leadlag::session {

struct RegistryOptions {
  // Empty for sessions that live in memory only.
  std::string state_directory;
  int64_t max_sessions = Budget::kUnlimited;
  double default_idle_seconds = 7 * 24 * 3600;
  // Called after each write to the database, from any thread.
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
  // Kept for a new session.
  std::string config;
  // Says whether an existing session with this stored configuration may be resumed.
  std::function<absl::Status(const std::string&)> check_config;
  // Called, from any thread, if the session is taken over or deleted.
  std::function<void(const absl::Status&)> evict;
};

struct SeriesSummary {
  std::string key;
  uint64_t offset = 0;
  std::optional<int64_t> last_time_ns;
};

struct SessionSummary {
  SessionRecord record;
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
  // Loads every saved session. `budget` must outlive the registry, and the registry its leases.
  static absl::StatusOr<std::unique_ptr<Registry>> Open(RegistryOptions options, Budget& budget);
  ~Registry();

  bool durable() const { return store_ != nullptr; }
  int64_t size() const { return count_.used(); }

  // Makes `session` work on the named session's series, or gives the name to its own.
  absl::StatusOr<std::unique_ptr<Lease>> Attach(const Claim& claim, Attachment attachment,
                                                Session& session);

  // Like Lease::Run, but what `work` did is on disk when this returns, or else is taken back.
  absl::Status RunDurably(Lease& lease, Session& session, Lease::Work work);

  std::vector<SessionSummary> List(const std::string& owner, const Page& page) const;
  absl::StatusOr<SessionSummary> Get(const Claim& claim, const Page& series) const;
  absl::Status Delete(const Claim& claim);

  // Both also happen by themselves, twice a second.
  absl::Status Flush();
  void Expire(int64_t wall_ns);

 private:
  Registry(RegistryOptions options, Budget& budget);

  absl::Status Load();
  void WorkBehind();
  std::vector<std::shared_ptr<NamedSession>> Snapshot() const;
  // These need `map_mutex_`; Remove also needs `write_mutex_` and the session's own.
  absl::StatusOr<std::shared_ptr<NamedSession>> Find(const Claim& claim) const;
  absl::Status Remove(NamedSession& named);
  absl::Status Written(absl::Status status) const;

  RegistryOptions options_;
  Budget& budget_;
  Quota count_;
  // Time that the server was down does not count as idle.
  const int64_t opened_ns_ = WallClockNs();

  // Taken in this order, and before any session's. Holding the first from reading a session's
  // changes until they are written keeps an older write from following a newer one.
  std::mutex write_mutex_;
  mutable std::mutex map_mutex_;
  std::unique_ptr<Store> store_;
  std::map<std::string, std::shared_ptr<NamedSession>> sessions_;

  std::mutex stop_mutex_;
  std::condition_variable stop_signal_;
  bool stopping_ = false;
  std::thread worker_;
};

}  // namespace leadlag::session
