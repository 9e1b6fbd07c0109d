// Read-only queries on an SQLite sidecar.
#pragma once

#include <functional>
#include <optional>
#include <string>

struct sqlite3_stmt;

namespace line21::dsp {

class Row {
 public:
  explicit Row(sqlite3_stmt* statement) : statement_(statement) {}
  [[nodiscard]] std::optional<double> number(int column) const;
  [[nodiscard]] std::string text(int column) const;

 private:
  sqlite3_stmt* statement_;
};

/// Returns SQLite's complaint, or nothing.
std::optional<std::string> query(const std::string& path, const char* sql,
                                 const std::function<void(const Row&)>& visit);

}  // namespace line21::dsp
