#include "dsp/io/database.h"

#include <sqlite3.h>

#include <filesystem>
#include <memory>

#include "dsp/io/json_scan.h"

namespace line21::dsp {

std::optional<double> DatabaseRow::number(int column) const {
  if (sqlite3_column_type(statement_, column) == SQLITE_NULL) return std::nullopt;
  return sqlite3_column_double(statement_, column);
}

std::string DatabaseRow::text(int column) const {
  const unsigned char* value = sqlite3_column_text(statement_, column);
  return value == nullptr ? "" : reinterpret_cast<const char*>(value);
}

std::optional<Problem> query(const std::string& path, const char* sql,
                             const std::function<void(const DatabaseRow&)>& visit) {
  sqlite3* opened = nullptr;
  // An absolute path cannot be taken for a "file:" URI.
  int status =
      sqlite3_open_v2(std::filesystem::absolute(path).c_str(), &opened, SQLITE_OPEN_READONLY, nullptr);
  const std::unique_ptr<sqlite3, int (*)(sqlite3*)> database(opened, sqlite3_close);
  sqlite3_stmt* prepared = nullptr;
  if (status == SQLITE_OK) {
    sqlite3_limit(opened, SQLITE_LIMIT_LENGTH, kLongestTokenBytes);
    sqlite3_db_config(opened, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);  // A view could run for ever.
    status = sqlite3_prepare_v2(opened, sql, -1, &prepared, nullptr);
  }
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement(prepared, sqlite3_finalize);
  if (status == SQLITE_OK) {
    while ((status = sqlite3_step(prepared)) == SQLITE_ROW) visit(DatabaseRow(prepared));
  }
  if (status == SQLITE_DONE) return std::nullopt;
  return Problem(ProblemCode::database_unreadable, {path, sqlite3_errmsg(opened)});
}

}  // namespace line21::dsp
