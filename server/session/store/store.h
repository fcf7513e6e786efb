// Named sessions in an SQLite database. docs/state.md gives the schema.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/session/series_table.h"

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
  // Since 1970.
  int64_t last_used_ns = 0;
};

struct SessionUpdate {
  SessionRecord record;
  std::vector<SeriesChange> changes;
};

// Not thread-safe. Holds the database's lock for as long as it exists.
class Store {
 public:
  // Makes the folder and the database if they are not there. Never replaces one that is.
  static absl::StatusOr<std::unique_ptr<Store>> Open(const std::string& directory);
  ~Store();
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;

  // Gives every session, and then every series.
  using SessionVisitor = std::function<void(SessionRecord)>;
  using SeriesVisitor = std::function<absl::Status(const std::string& session, std::string key,
                                                   std::string_view state)>;
  absl::Status Read(const SessionVisitor& on_session, const SeriesVisitor& on_series);

  // Each is one transaction, on disk when it returns.
  absl::Status Write(std::span<const SessionUpdate> updates);
  absl::Status Delete(const std::string& name);

 private:
  explicit Store(std::string path);

  absl::Status Prepare();
  // Gives SQLiteCpp's exceptions as statuses.
  absl::Status Try(absl::FunctionRef<absl::Status()> work) const;
  absl::Status Transaction(absl::FunctionRef<void()> work);
  absl::Status Damaged(std::string_view how) const;

  std::string path_;
  std::unique_ptr<SQLite::Database> database_;
};

}  // namespace leadlag::session
