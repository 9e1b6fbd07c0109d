// The captures under a folder.
#pragma once

#include <string>
#include <vector>

namespace line21::app {

struct Shelf {
  /// From the folder, in the order of their names.
  std::vector<std::string> captures;
  /// Neither captures nor their sidecars, as far as names and first bytes show: notes, pictures and the like.
  std::vector<std::string> others;
  std::vector<std::string> unreadable;  ///< Subfolders, by their whole paths.
};

/// Leaves out hidden files, folders that are only linked to, and the `output_folder` if that lies within.
Shelf read_shelf(const std::string& folder, const std::string& output_folder);

}  // namespace line21::app
