// manifest.jsonl: one JSON line for each input that a folder has been given.
//
// An input's line is changed by appending a new one, so the cost does not grow with the folder; the last line
// for a path is the one that counts, and `tidy` drops the others. All of it is done under a file lock, so
// threads, and processes on any machine that shares the folder, may work on one manifest.
#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "decoder/formats/json.h"

namespace line21::app {

class Manifest {
 public:
  using Entries = std::vector<decoder::Json>;

  explicit Manifest(const std::filesystem::path& folder);

  /// Shows `plan` every line, and appends those that it gives.
  void amend(const std::function<Entries(const Entries&)>& plan) const;
  void append(const decoder::Json& entry) const;
  void tidy() const;

  [[nodiscard]] const std::string& path() const { return path_; }

 private:
  class Session;

  std::filesystem::path folder_;
  std::string path_;
};

}  // namespace line21::app
