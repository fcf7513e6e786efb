#include "server/session/store/store.h"

#include <SQLiteCpp/SQLiteCpp.h>
#include <sqlite3.h>

#include <algorithm>
#include <filesystem>
#include <set>
#include <utility>

#include "base/limits.h"
#include "server/session/clock.h"
#include "server/session/options.h"

namespace leadlag::session {
namespace {

constexpr int kFormat = 3;
// "LLAG".
constexpr int kApplicationId = 1280065863;

constexpr char kFormat1[] = R"sql(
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

// `{}` is the time, which serves as the last use of series that have none. A session from format 1
// has one writer, whose numbers are 0.
constexpr std::string_view kFormat1To2 = R"sql(
  PRAGMA user_version = 2;
  ALTER TABLE sessions ADD COLUMN series_id BLOB;
  ALTER TABLE sessions ADD COLUMN writers BLOB;
  ALTER TABLE sessions ADD COLUMN idle_from_uptime_ns INTEGER;
  UPDATE sessions SET series_id = name, writers = zeroblob(16), idle_from_uptime_ns = 0;
  ALTER TABLE series ADD COLUMN last_used_ns INTEGER DEFAULT {};
  CREATE TABLE unused (series_id BLOB PRIMARY KEY) WITHOUT ROWID;
  CREATE TABLE server (uptime_ns INTEGER NOT NULL);
  INSERT INTO server VALUES (0);
)sql";

// A database stays at format 2 until it has a piece, so that 0.2 can still open it. The table has
// row ids, since a table without them reads a long row whole each time that it compares its key.
constexpr char kFormat2To3[] = R"sql(
  PRAGMA user_version = 3;
  CREATE TABLE pieces (
    id INTEGER PRIMARY KEY,
    session BLOB NOT NULL,
    key BLOB NOT NULL,
    last_used_ns INTEGER NOT NULL,
    length INTEGER NOT NULL,
    added INTEGER NOT NULL,
    is_first INTEGER NOT NULL,
    state BLOB NOT NULL);
  CREATE INDEX pieces_by_series ON pieces (session, key);
)sql";

// One round of purging deletes about this much of pieces.
constexpr int64_t kPurgedPieceBytes = 2 << 20;

constexpr char kDropUnused[] = "DELETE FROM unused WHERE series_id = ?";

// Users' text is stored as blobs, which SQLite neither reads nor converts.
void Bind(SQLite::Statement& statement, int index, const std::string& bytes) {
  statement.bindNoCopy(index, bytes.data(), static_cast<int>(bytes.size()));
}
void Bind(SQLite::Statement& statement, int index, double value) { statement.bind(index, value); }
void Bind(SQLite::Statement& statement, int index, std::integral auto value) {
  statement.bind(index, static_cast<int64_t>(value));
}

void Bind(SQLite::Statement& statement, int index, std::optional<int64_t> value) {
  value ? statement.bind(index, *value) : statement.bind(index);
}

// Any stored time is cut to this, so that differences fit in an int64.
int64_t TimeIn(const SQLite::Column& column) {
  return std::clamp<int64_t>(column.getInt64(), -(int64_t{1} << 61), int64_t{1} << 62);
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
  format_ = database_->execAndGet("PRAGMA user_version").getInt();
  const bool is_new = tables == 0 && application == 0;
  if (!is_new && application != kApplicationId) {
    return Unmet("{} is another program's database; choose another --state-dir", path_);
  }
  if (!is_new && (format_ < 1 || format_ > kFormat)) {
    return Unmet(
        "{} is from a newer version: it has format {}, and this server reads up to {}; "
        "upgrade the server",
        path_, format_, kFormat);
  }
  // Debian's default would write zeros over every freed page of a long state.
  database_->exec(
      "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = FAST");
  if (is_new) format_ = 0;
  return absl::OkStatus();
}

void Store::Upgrade() {
  if (format_ < 1) database_->exec(kFormat1);
  if (format_ < 2) database_->exec(fmt::format(kFormat1To2, WallClockNs()));
}

absl::StatusOr<std::map<std::string, std::string>> Store::ReadSessions(
    const SessionVisitor& visit) {
  std::map<std::string, std::string> names;
  SQLite::Statement sessions(
      *database_,
      "SELECT name, owner, config, fingerprint, filter_order, channels, timed, idle_seconds, "
      "last_used_ns, series_id, writers, idle_from_uptime_ns FROM sessions");
  const auto bytes = [&](int column) { return sessions.getColumn(column).getString(); };
  const auto number = [&](int column) { return sessions.getColumn(column).getInt64(); };
  while (sessions.executeStep()) {
    const StateShape shape = {static_cast<uint64_t>(number(3)), static_cast<size_t>(number(4)),
                              static_cast<size_t>(number(5)), number(6) != 0};
    const double idle_seconds = sessions.getColumn(7).getDouble();
    const std::optional<Writers> writers = DecodeWriters(bytes(10));
    if (shape.order >= kMaxOrder + kMaxExtraTaps || shape.channels > kMaxChannels ||
        !(idle_seconds > 0) || !writers || !names.emplace(bytes(9), bytes(0)).second) {
      return Damaged(fmt::format("session {} makes no sense", Quoted(bytes(0))));
    }
    SessionRow row = {
        {bytes(0), bytes(1), bytes(2), shape, idle_seconds, *writers}, bytes(9), number(8)};
    if (!sessions.isColumnNull(11))
      row.idle_from_ns = TimeIn(sessions.getColumn(11)) - uptime_offset_ns_;
    visit(std::move(row));
  }
  return names;
}

absl::Status Store::ReadSeries(const char* query, const std::map<std::string, std::string>& names,
                               const std::set<std::string>& unused, const SeriesVisitor& visit) {
  const int64_t wall_offset_ns = WallClockNs() - SteadyClockNs();
  SQLite::Statement series(*database_, query);
  const auto bytes = [&](int column) { return series.getColumn(column).getString(); };
  const auto count = [&](int column) {
    return static_cast<size_t>(series.getColumn(column).getInt64());
  };
  while (series.executeStep()) {
    const std::string id = bytes(0);
    if (unused.contains(id)) continue;
    const auto name = names.find(id);
    if (name == names.end())
      return Damaged(fmt::format("series {} has no session", Quoted(bytes(1))));
    SeriesChange saved = {bytes(1), bytes(2), TimeIn(series.getColumn(3)) - wall_offset_ns};
    if (series.getColumnCount() > 4) saved.piece = {count(4), count(5), count(6) != 0};
    const absl::Status status = visit(name->second, saved);
    if (status.ok()) continue;
    return Damaged(fmt::format("series {} of session {}: {}", Quoted(saved.key),
                               Quoted(name->second), MessageOf(status)));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<std::string>> Store::Load(const SessionVisitor& on_session,
                                                     const SeriesVisitor& on_series) {
  std::set<std::string> unused;
  LEADLAG_RETURN_IF_ERROR(Try([&]() -> absl::Status {
    SQLite::Transaction transaction(*database_);
    Upgrade();
    uptime_offset_ns_ =
        TimeIn(database_->execAndGet("SELECT uptime_ns FROM server")) - SteadyClockNs();
    // A stream had these when the server was lost.
    SQLite::Statement release(
        *database_,
        "UPDATE sessions SET idle_from_uptime_ns = ? WHERE idle_from_uptime_ns IS NULL");
    Run(release, SteadyClockNs() + uptime_offset_ns_);
    LEADLAG_ASSIGN_OR_RETURN(const auto names, ReadSessions(on_session));
    for (SQLite::Statement ids(*database_, "SELECT series_id FROM unused"); ids.executeStep();) {
      if (!names.contains(ids.getColumn(0).getString()))
        unused.insert(ids.getColumn(0).getString());
    }

    LEADLAG_RETURN_IF_ERROR(ReadSeries("SELECT session, key, state, last_used_ns FROM series",
                                       names, unused, on_series));
    if (format_ >= 3) {
      LEADLAG_RETURN_IF_ERROR(
          ReadSeries("SELECT session, key, state, last_used_ns, length, added, is_first FROM "
                     "pieces ORDER BY id",
                     names, unused, on_series));
    }
    transaction.commit();
    return absl::OkStatus();
  }));
  return std::vector(unused.begin(), unused.end());
}

void Store::WriteSeries(const SessionUpdate& update) {
  const std::string& id = update.series_id;
  SQLite::Statement put_series(*database_, "REPLACE INTO series VALUES (?, ?, ?, ?)");
  SQLite::Statement drop_series(*database_, "DELETE FROM series WHERE session = ? AND key = ?");
  std::optional<SQLite::Statement> put_piece;
  std::optional<SQLite::Statement> drop_pieces;
  if (update.may_have_pieces) {
    if (!database_->tableExists("pieces")) database_->exec(kFormat2To3);
    put_piece.emplace(*database_, "INSERT INTO pieces VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)");
    drop_pieces.emplace(*database_, "DELETE FROM pieces WHERE session = ? AND key = ?");
  }
  const int64_t wall_offset_ns = WallClockNs() - SteadyClockNs();
  for (const auto& [key, state, last_used_ns, piece] : update.changes) {
    const bool replaces_all = !piece || piece->is_first;
    if (replaces_all && drop_pieces) Run(*drop_pieces, id, key);
    if (piece && put_piece) {
      Run(*put_piece, id, key, last_used_ns + wall_offset_ns, piece->length, piece->added,
          piece->is_first, state);
    }
    if (!piece && !state.empty()) {
      Run(put_series, id, key, state, last_used_ns + wall_offset_ns);
    } else if (replaces_all) {
      Run(drop_series, id, key);
    }
  }
}

absl::Status Store::Write(std::span<const SessionUpdate* const> updates) {
  return Transaction([&] {
    SQLite::Statement put_uptime(*database_, "UPDATE server SET uptime_ns = ?");
    SQLite::Statement put_session(
        *database_, "REPLACE INTO sessions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
    SQLite::Statement drop_session(*database_, "DELETE FROM sessions WHERE name = ?");
    SQLite::Statement put_unused(*database_, "INSERT OR IGNORE INTO unused VALUES (?)");
    SQLite::Statement drop_unused(*database_, kDropUnused);
    Run(put_uptime, SteadyClockNs() + uptime_offset_ns_);
    for (const SessionUpdate* const update : updates) {
      if (update->deleted_name) {
        Run(drop_session, *update->deleted_name);
      } else if (update->row) {
        auto [record, series_id, last_used_ns, idle_from_ns] = *update->row;
        if (idle_from_ns) *idle_from_ns += uptime_offset_ns_;
        const StateShape& shape = record.shape;
        Run(put_session, record.name, record.owner, record.config, shape.fingerprint, shape.order,
            shape.channels, shape.timed, record.idle_seconds, last_used_ns, series_id,
            EncodeWriters(record.writers), idle_from_ns);
        Run(drop_unused, series_id);
      } else {
        Run(put_unused, update->series_id);
      }
      for (const std::string& id : update->unused_ids) Run(put_unused, id);
      if (!update->changes.empty()) WriteSeries(*update);
    }
  });
}

bool Store::PurgePieces(const std::string& series_id, int64_t& bytes_left) {
  if (!database_->tableExists("pieces")) return false;
  constexpr int64_t kBytesBesidePiece = 1024;
  SQLite::Statement find(*database_, "SELECT id, length(state) FROM pieces WHERE session = ?");
  SQLite::Statement drop(*database_, "DELETE FROM pieces WHERE id = ?");
  Bind(find, 1, series_id);
  std::vector<int64_t> ids;
  for (; bytes_left > 0 && find.executeStep();
       bytes_left -= kBytesBesidePiece + find.getColumn(1).getInt64())
    ids.push_back(find.getColumn(0).getInt64());
  find.reset();
  for (const int64_t id : ids) Run(drop, id);
  return bytes_left <= 0;
}

absl::Status Store::Purge(std::vector<std::string>& unused_ids, size_t limit) {
  size_t left = unused_ids.size();
  LEADLAG_RETURN_IF_ERROR(Transaction([&] {
    SQLite::Statement drop_series(*database_,
                                  "DELETE FROM series WHERE session = ?1 AND key IN (SELECT key "
                                  "FROM series WHERE session = ?1 LIMIT ?2)");
    SQLite::Statement drop_unused(*database_, kDropUnused);
    int64_t piece_bytes = kPurgedPieceBytes;
    for (; left > 0 && limit > 0; --left, --limit) {
      if (PurgePieces(unused_ids[left - 1], piece_bytes)) break;
      limit -= Run(drop_series, unused_ids[left - 1], limit);
      if (limit == 0) break;
      Run(drop_unused, unused_ids[left - 1]);
    }
  }));
  unused_ids.resize(left);
  return absl::OkStatus();
}

absl::Status Store::Transaction(absl::FunctionRef<void()> work) {
  absl::Status status = Try([&] {
    SQLite::Transaction transaction(*database_);
    work();
    transaction.commit();
    return absl::OkStatus();
  });
  // On a full disk, the log's space may be enough for smaller writes.
  if (!status.ok()) database_->tryExec("PRAGMA wal_checkpoint(TRUNCATE)");
  return status;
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
