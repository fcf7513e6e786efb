#include "server/session/store/store.h"

#include <filesystem>
#include <utility>

#include "base/limits.h"
#include "server/session/options.h"
#include "server/session/store/statement.h"

namespace leadlag::session {
namespace {

constexpr int kFormat = 1;
// "LLAG".
constexpr std::string_view kApplicationId = "1280065863";

constexpr char kSchema[] = R"sql(
  PRAGMA application_id = 1280065863;
  PRAGMA user_version = 1;
  CREATE TABLE sessions (
    name BLOB PRIMARY KEY, owner BLOB NOT NULL, config BLOB NOT NULL,
    fingerprint INTEGER NOT NULL, filter_order INTEGER NOT NULL, channels INTEGER NOT NULL,
    timed INTEGER NOT NULL, idle_seconds REAL NOT NULL, last_used_ns INTEGER NOT NULL);
  CREATE TABLE series (
    session BLOB NOT NULL, key BLOB NOT NULL, state BLOB NOT NULL,
    PRIMARY KEY (session, key)) WITHOUT ROWID;
)sql";

}  // namespace

Store::Store(sqlite3* database, std::string path) : database_(database), path_(std::move(path)) {}

Store::~Store() { sqlite3_close(database_); }

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const std::string& directory) {
  std::error_code error;
  std::filesystem::create_directories(directory, error);
  if (error) return Unmet("cannot make the state directory {}: {}", directory, error.message());
  const std::string path = std::filesystem::path(directory) / "sessions.db";
  sqlite3* database = nullptr;
  const int result = sqlite3_open(path.c_str(), &database);
  std::unique_ptr<Store> store(new Store(database, path));
  if (result != SQLITE_OK) return store->LastError();
  LEADLAG_RETURN_IF_ERROR(store->Prepare());
  return store;
}

absl::Status Store::Prepare() {
  if (sqlite3_db_readonly(database_, "main") == 1) return Unmet("{} cannot be written to", path_);
  // Two servers on one database would each overwrite the other's sessions.
  LEADLAG_RETURN_IF_ERROR(Execute("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT"));
  LEADLAG_ASSIGN_OR_RETURN(const std::string verdict, Query("PRAGMA quick_check(1)"));
  if (verdict != "ok") return Damaged(Quoted(verdict));
  LEADLAG_ASSIGN_OR_RETURN(const std::string tables, Query("SELECT count(*) FROM sqlite_schema"));
  LEADLAG_ASSIGN_OR_RETURN(const std::string application, Query("PRAGMA application_id"));
  LEADLAG_ASSIGN_OR_RETURN(const std::string format, Query("PRAGMA user_version"));
  const bool is_new = tables == "0" && application == "0";
  if (!is_new && application != kApplicationId) {
    return Unmet("{} is another program's database; choose another --state-dir", path_);
  }
  if (!is_new && format != std::to_string(kFormat)) {
    return Unmet(
        "{} is from a newer version: it has format {}, and this server reads up to {}; "
        "upgrade the server",
        path_, format, kFormat);
  }
  LEADLAG_RETURN_IF_ERROR(Execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL"));
  return is_new ? Transaction([&] { return Execute(kSchema).ok(); }) : absl::OkStatus();
}

absl::Status Store::Read(const SessionVisitor& on_session, const SeriesVisitor& on_series) {
  Statement sessions(database_,
                     "SELECT name, owner, config, fingerprint, filter_order, channels, timed, "
                     "idle_seconds, last_used_ns FROM sessions");
  while (sessions.NextRow()) {
    const StateShape shape = {static_cast<uint64_t>(sessions.Integer(3)),
                              static_cast<size_t>(sessions.Integer(4)),
                              static_cast<size_t>(sessions.Integer(5)), sessions.Integer(6) != 0};
    if (shape.order > kMaxOrder || shape.channels > kMaxChannels ||
        !(sessions.Number(7) > 0)) {
      return Damaged(fmt::format("session {} makes no sense", Quoted(sessions.Bytes(0))));
    }
    on_session({sessions.Bytes(0), sessions.Bytes(1), sessions.Bytes(2), shape, sessions.Number(7),
                sessions.Integer(8)});
  }
  if (!sessions.finished()) return LastError();

  Statement series(database_, "SELECT session, key, state FROM series");
  while (series.NextRow()) {
    const absl::Status status = on_series(series.Bytes(0), series.Bytes(1), series.Bytes(2));
    if (status.ok()) continue;
    return Damaged(fmt::format("series {} of session {}: {}", Quoted(series.Bytes(1)),
                               Quoted(series.Bytes(0)), MessageOf(status)));
  }
  return series.finished() ? absl::OkStatus() : LastError();
}

absl::Status Store::Write(std::span<const SessionUpdate> updates) {
  Statement put_session(database_, "REPLACE INTO sessions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)");
  Statement put_series(database_, "REPLACE INTO series VALUES (?, ?, ?)");
  Statement drop_series(database_, "DELETE FROM series WHERE session = ? AND key = ?");
  return Transaction([&] {
    for (const auto& [record, changes] : updates) {
      const StateShape& shape = record.shape;
      if (!put_session.Run(record.name, record.owner, record.config, shape.fingerprint, shape.order,
                           shape.channels, shape.timed, record.idle_seconds, record.last_used_ns)) {
        return false;
      }
      for (const SeriesChange& change : changes) {
        const bool done = change.state.empty()
                              ? drop_series.Run(record.name, change.key)
                              : put_series.Run(record.name, change.key, change.state);
        if (!done) return false;
      }
    }
    return true;
  });
}

absl::Status Store::Delete(const std::string& name) {
  Statement series(database_, "DELETE FROM series WHERE session = ?");
  Statement session(database_, "DELETE FROM sessions WHERE name = ?");
  return Transaction([&] { return series.Run(name) && session.Run(name); });
}

absl::Status Store::Transaction(const std::function<bool()>& work) {
  LEADLAG_RETURN_IF_ERROR(Execute("BEGIN"));
  absl::Status status = work() ? Execute("COMMIT") : LastError();
  // SQLite has already rolled back after some errors, and then this fails harmlessly.
  if (!status.ok()) Execute("ROLLBACK").IgnoreError();
  return status;
}

absl::Status Store::Execute(const char* sql) {
  const bool done = sqlite3_exec(database_, sql, nullptr, nullptr, nullptr) == SQLITE_OK;
  return done ? absl::OkStatus() : LastError();
}

absl::StatusOr<std::string> Store::Query(const char* sql) {
  Statement statement(database_, sql);
  if (!statement.NextRow()) return LastError();
  return statement.Bytes(0);
}

absl::Status Store::Damaged(std::string_view how) const {
  return Error(absl::StatusCode::kDataLoss,
               "{} is damaged ({}); it has been left as it is: restore a backup, or move it away "
               "to start with no sessions",
               path_, how);
}

absl::Status Store::LastError() const {
  const std::string cause = sqlite3_errmsg(database_);
  switch (sqlite3_errcode(database_)) {
    case SQLITE_BUSY:
    case SQLITE_LOCKED:
      return Unmet("{} is locked by another process; give each server its own --state-dir", path_);
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
      return Damaged(cause);
    case SQLITE_FULL:
      return Exhausted("cannot write {}: the disk is full", path_);
    default:
      const int error = sqlite3_system_errno(database_);
      return Error(absl::StatusCode::kInternal, "cannot use {}: {}{}", path_, cause,
                   error == 0 ? "" : fmt::format(" ({})", std::generic_category().message(error)));
  }
}

}  // namespace leadlag::session
