// A prepared SQLite statement. Failures are left for sqlite3_errmsg to describe.
#pragma once

#include <sqlite3.h>

#include <concepts>
#include <cstdint>
#include <string>

namespace leadlag::session {

class Statement {
 public:
  Statement(sqlite3* database, const char* sql)
      : result_(sqlite3_prepare_v2(database, sql, -1, &statement_, nullptr)) {}
  ~Statement() { sqlite3_finalize(statement_); }
  Statement(const Statement&) = delete;
  Statement& operator=(const Statement&) = delete;

  // Runs a statement that gives no rows, and returns whether it worked.
  template <typename... Values>
  bool Run(const Values&... values) {
    if (statement_ == nullptr) return false;
    sqlite3_reset(statement_);
    int index = 0;
    (Bind(++index, values), ...);
    return !NextRow() && finished();
  }

  bool NextRow() {
    if (statement_ != nullptr) result_ = sqlite3_step(statement_);
    return result_ == SQLITE_ROW;
  }

  // Whether the rows ended without an error.
  bool finished() const { return result_ == SQLITE_DONE; }

  int64_t Integer(int column) const { return sqlite3_column_int64(statement_, column); }
  double Number(int column) const { return sqlite3_column_double(statement_, column); }

  std::string Bytes(int column) const {
    const auto* const bytes = static_cast<const char*>(sqlite3_column_blob(statement_, column));
    return {bytes, bytes + sqlite3_column_bytes(statement_, column)};
  }

 private:
  void Bind(int index, const std::string& bytes) {
    sqlite3_bind_blob64(statement_, index, bytes.data(), bytes.size(), nullptr);
  }
  void Bind(int index, double value) { sqlite3_bind_double(statement_, index, value); }
  void Bind(int index, std::integral auto value) {
    sqlite3_bind_int64(statement_, index, static_cast<int64_t>(value));
  }

  sqlite3_stmt* statement_ = nullptr;
  int result_;
};

}  // namespace leadlag::session
