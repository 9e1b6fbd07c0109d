// Read-only queries on an SQLite sidecar.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "dsp/problem.h"

struct sqlite3_stmt;

namespace line21::dsp {

/// One row of a result, valid only during the visit. A NULL is no number, and empty text.
class DatabaseRow {
 public:
  explicit DatabaseRow(sqlite3_stmt* statement) : statement_(statement) {}
  [[nodiscard]] std::optional<double> number(int column) const;
  [[nodiscard]] std::string text(int column) const;

 private:
  sqlite3_stmt* statement_;
};

/// Returns what went wrong, or nothing.
std::optional<Problem> query(const std::string& path, const char* sql,
                             const std::function<void(const DatabaseRow&)>& visit);

}  // namespace line21::dsp
