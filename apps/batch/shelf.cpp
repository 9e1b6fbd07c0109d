#include "apps/batch/shelf.h"

#include <algorithm>
#include <filesystem>
#include <set>

#include "apps/input/kinds.h"
#include "dsp/ascii.h"

namespace line21::app {
namespace {

namespace fs = std::filesystem;

bool can_list(const fs::path& folder) {
  std::error_code error;
  const fs::directory_iterator first(folder, error);
  return !error;
}

std::vector<fs::path> files_under(const fs::path& folder, const fs::path& output_folder,
                                  std::vector<std::string>& unreadable) {
  std::vector<fs::path> files;
  try {
    for (fs::recursive_directory_iterator each(folder); each != fs::recursive_directory_iterator(); ++each) {
      std::error_code ignored;
      const std::string name = each->path().filename();
      if (name.starts_with('.') || name == "lost+found" || fs::equivalent(*each, output_folder, ignored)) {
        each.disable_recursion_pending();
      } else if (each->is_directory(ignored) && !can_list(*each)) {
        unreadable.push_back(each->path());
        each.disable_recursion_pending();
      } else if (each->is_regular_file(ignored) || !each->exists(ignored)) {
        files.push_back(each->path());  // A broken link too, so that it is reported.
      }
    }
  } catch (const fs::filesystem_error& error) {
    throw Problem(ProblemCode::in_file, {folder.string()},
                  Problem(ProblemCode::cannot_open, {error.code().message()}));
  }
  std::ranges::sort(files);
  return files;
}

/// The colour half of a capture has no line 21.
bool is_chroma_file(const std::string& path) {
  return lower_case(path).ends_with("_chroma.tbc") ||
         std::set<std::string>{"tbcc", "ctbc", "cvbsc"}.contains(dsp::extension_of(path));
}

bool is_input(const std::string& path) {
  std::string head;
  try {
    head = head_of(*dsp::open_bytes(path));
  } catch (const Problem&) {
    // Its name must do. If that is a capture's, the batch says why it cannot be read.
  }
  const InputKind* kind = recognise(path, head);
  if (kind == nullptr || kind->name.empty()) return false;
  // Notes and lists have the extensions of scripts and tables.
  const bool has_common_name = std::set<std::string>{"txt", "csv", "tsv"}.contains(dsp::extension_of(path));
  return !has_common_name || (kind->signature != nullptr && kind->signature(head));
}

}  // namespace

Shelf read_shelf(const std::string& folder, const std::string& output_folder) {
  Shelf shelf;
  std::set<std::string> sidecars;
  for (const fs::path& file : files_under(folder, output_folder, shelf.unreadable)) {
    if (sidecars.contains(file) || capture_of(file) != file || is_chroma_file(file)) continue;
    const bool wanted = is_input(file);
    (wanted ? shelf.captures : shelf.others).push_back(file.lexically_relative(folder));
    if (wanted) std::ranges::copy(companions_of(file), std::inserter(sidecars, sidecars.end()));
  }
  return shelf;
}

}  // namespace line21::app
