#include "server/session/store/store.h"

#include <SQLiteCpp/SQLiteCpp.h>
#include <sqlite3.h>

#include <filesystem>
#include <utility>

#include "base/limits.h"
#include "server/session/options.h"

namespace leadlag::session {
namespace {

constexpr int kFormat = 1;
// "LLAG".
constexpr int kApplicationId = 1280065863;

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

// Users' text is stored as blobs, which SQLite neither reads nor converts.
void Bind(SQLite::Statement& statement, int index, const std::string& bytes) {
  statement.bindNoCopy(index, bytes.data(), static_cast<int>(bytes.size()));
}
void Bind(SQLite::Statement& statement, int index, double value) { statement.bind(index, value); }
void Bind(SQLite::Statement& statement, int index, std::integral auto value) {
  statement.bind(index, static_cast<int64_t>(value));
}

template <typename... Values>
int Run(SQLite::Statement& statement, const Values&... values) {
  statement.reset();
  int index = 0;
  (Bind(statement, ++index, values), ...);
  return statement.exec();
}

}  // namespace

Store::Store(std::string path) : path_(std::move(path)) {}

Store::~Store() = default;

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const std::string& directory) {
  std::error_code error;
  std::filesystem::create_directories(directory, error);
  if (error) return Unmet("cannot make the state directory {}: {}", directory, error.message());
  std::unique_ptr<Store> store(new Store(std::filesystem::path(directory) / "sessions.db"));
  LEADLAG_RETURN_IF_ERROR(store->Try([&] { return store->Prepare(); }));
  return store;
}

absl::Status Store::Prepare() {
  database_ =
      std::make_unique<SQLite::Database>(path_, SQLite::OPEN_READWRITE | SQLite::OPEN_CREATE);
  if (sqlite3_db_readonly(database_->getHandle(), "main") == 1)
    return Unmet("{} cannot be written to", path_);
  // Two servers on one database would each overwrite the other's sessions.
  database_->exec("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT");
  const std::string verdict = database_->execAndGet("PRAGMA quick_check(1)").getString();
  if (verdict != "ok") return Damaged(Quoted(verdict));
  const int tables = database_->execAndGet("SELECT count(*) FROM sqlite_schema").getInt();
  const int application = database_->execAndGet("PRAGMA application_id").getInt();
  const int format = database_->execAndGet("PRAGMA user_version").getInt();
  const bool is_new = tables == 0 && application == 0;
  if (!is_new && application != kApplicationId) {
    return Unmet("{} is another program's database; choose another --state-dir", path_);
  }
  if (!is_new && format != kFormat) {
    return Unmet(
        "{} is from a newer version: it has format {}, and this server reads up to {}; "
        "upgrade the server",
        path_, format, kFormat);
  }
  database_->exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
  return is_new ? Transaction([&] { database_->exec(kSchema); }) : absl::OkStatus();
}

absl::Status Store::Read(const SessionVisitor& on_session, const SeriesVisitor& on_series) {
  return Try([&] {
    SQLite::Statement sessions(
        *database_,
        "SELECT name, owner, config, fingerprint, filter_order, channels, timed, "
        "idle_seconds, last_used_ns FROM sessions");
    while (sessions.executeStep()) {
      const auto bytes = [&](int column) { return sessions.getColumn(column).getString(); };
      const auto number = [&](int column) { return sessions.getColumn(column).getInt64(); };
      const StateShape shape = {static_cast<uint64_t>(number(3)), static_cast<size_t>(number(4)),
                                static_cast<size_t>(number(5)), number(6) != 0};
      const double idle_seconds = sessions.getColumn(7).getDouble();
      if (shape.order > kMaxOrder || shape.channels > kMaxChannels || !(idle_seconds > 0)) {
        return Damaged(fmt::format("session {} makes no sense", Quoted(bytes(0))));
      }
      on_session({bytes(0), bytes(1), bytes(2), shape, idle_seconds, number(8)});
    }
    SQLite::Statement series(*database_, "SELECT session, key, state FROM series");
    while (series.executeStep()) {
      const auto bytes = [&](int column) { return series.getColumn(column).getString(); };
      const absl::Status status = on_series(bytes(0), bytes(1), bytes(2));
      if (status.ok()) continue;
      return Damaged(fmt::format("series {} of session {}: {}", Quoted(bytes(1)), Quoted(bytes(0)),
                                 MessageOf(status)));
    }
    return absl::OkStatus();
  });
}

absl::Status Store::Write(std::span<const SessionUpdate> updates) {
  return Transaction([&] {
    SQLite::Statement put_session(*database_,
                                  "REPLACE INTO sessions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)");
    SQLite::Statement put_series(*database_, "REPLACE INTO series VALUES (?, ?, ?)");
    SQLite::Statement drop_series(*database_, "DELETE FROM series WHERE session = ? AND key = ?");
    for (const auto& [record, changes] : updates) {
      const StateShape& shape = record.shape;
      Run(put_session, record.name, record.owner, record.config, shape.fingerprint, shape.order,
          shape.channels, shape.timed, record.idle_seconds, record.last_used_ns);
      for (const SeriesChange& change : changes) {
        if (change.state.empty()) {
          Run(drop_series, record.name, change.key);
        } else {
          Run(put_series, record.name, change.key, change.state);
        }
      }
    }
  });
}

absl::Status Store::Delete(const std::string& name) {
  return Transaction([&] {
    SQLite::Statement series(*database_, "DELETE FROM series WHERE session = ?");
    SQLite::Statement session(*database_, "DELETE FROM sessions WHERE name = ?");
    Run(series, name);
    Run(session, name);
  });
}

absl::Status Store::Transaction(absl::FunctionRef<void()> work) {
  return Try([&] {
    SQLite::Transaction transaction(*database_);
    work();
    transaction.commit();
    return absl::OkStatus();
  });
}

absl::Status Store::Damaged(std::string_view how) const {
  return Error(absl::StatusCode::kDataLoss,
               "{} is damaged ({}); it has been left as it is: restore a backup, or move it away "
               "to start with no sessions",
               path_, how);
}

absl::Status Store::Try(absl::FunctionRef<absl::Status()> work) const {
  try {
    return work();
  } catch (const SQLite::Exception& failure) {
    switch (failure.getErrorCode()) {
      case SQLITE_BUSY:
      case SQLITE_LOCKED:
        return Unmet("{} is locked by another process; give each server its own --state-dir",
                     path_);
      case SQLITE_CORRUPT:
      case SQLITE_NOTADB:
        return Damaged(failure.what());
      case SQLITE_FULL:
        return Exhausted("cannot write {}: the disk is full", path_);
      default:
        const int error =
            database_ == nullptr ? errno : sqlite3_system_errno(database_->getHandle());
        return Error(
            absl::StatusCode::kInternal, "cannot use {}: {}{}", path_, failure.what(),
            error == 0 ? "" : fmt::format(" ({})", std::generic_category().message(error)));
    }
  }
}

}  // namespace leadlag::session
