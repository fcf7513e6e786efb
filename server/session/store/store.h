// Named sessions in an SQLite database. docs/state.md gives the schema.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/session/store/writers.h"
#include "server/session/table/series_table.h"

namespace SQLite {
class Database;
}

namespace leadlag::session {

struct SessionRecord {
  std::string name;
  std::string owner;
  // The session layer does not look inside.
  std::string config;
  StateShape shape;
  double idle_seconds = 0;
  Writers writers;
};

struct SessionRow {
  SessionRecord record;
  // What its series are stored under.
  std::string series_id;
  // Since 1970.
  int64_t last_used_ns = 0;
  // Unless a stream has it.
  std::optional<int64_t> idle_from_ns;
};

struct SessionUpdate {
  // With none, the series are a draft, which no session uses yet.
  std::optional<SessionRow> row;
  std::string series_id;
  std::vector<SeriesChange> changes;
  // Some of the series may have pieces in the database.
  bool may_have_pieces = false;
  // Set in place of all those.
  std::optional<std::string> deleted_name;
  // Their series are left for Purge.
  std::vector<std::string> unused_ids;
};

// Idle times go in and come out by the steady clock. A series' is stored by the wall clock, and a
// session's by one that runs only while a server has the database.
//
// Not thread-safe. Holds the database's lock for as long as it exists.
class Store {
 public:
  // Makes the folder and the database if they are not there. Never replaces one that is.
  static absl::StatusOr<std::unique_ptr<Store>> Open(const std::string& directory);
  ~Store();
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;

  // Comes first. Gives every session, and then every series, and returns the unused ids. An older
  // format is brought up to date, if all that succeeds.
  using SessionVisitor = std::function<void(SessionRow)>;
  using SeriesVisitor =
      std::function<absl::Status(const std::string& session, const SeriesChange&)>;
  absl::StatusOr<std::vector<std::string>> Load(const SessionVisitor& on_session,
                                                const SeriesVisitor& on_series);

  // One transaction, on disk when it returns.
  absl::Status Write(std::span<const SessionUpdate* const> updates);
  // Deletes up to about `limit` series, and takes each id that has none left off the end of the
  // list.
  absl::Status Purge(std::vector<std::string>& unused_ids, size_t limit);

 private:
  explicit Store(std::string path);

  absl::Status Prepare();
  void Upgrade();
  absl::Status ReadSeries(const char* query, const std::map<std::string, std::string>& names,
                          const std::set<std::string>& unused, const SeriesVisitor& visit);
  void WriteSeries(const SessionUpdate& update);
  // Returns whether any of the id's pieces are left.
  bool PurgePieces(const std::string& series_id, int64_t& bytes_left);
  // Gives each session's name, by the id of its series.
  absl::StatusOr<std::map<std::string, std::string>> ReadSessions(const SessionVisitor& visit);
  // Gives SQLiteCpp's exceptions as statuses.
  absl::Status Try(absl::FunctionRef<absl::Status()> work) const;
  absl::Status Transaction(absl::FunctionRef<void()> work);
  absl::Status Damaged(std::string_view how) const;

  std::string path_;
  // 0 for a new database.
  int format_ = 0;
  // The uptime, less the steady clock.
  int64_t uptime_offset_ns_ = 0;
  std::unique_ptr<SQLite::Database> database_;
};

}  // namespace leadlag::session
