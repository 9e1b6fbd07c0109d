#include "apps/batch/plan.h"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <set>

#include "apps/batch/owned_outputs.h"
#include "apps/batch/shelf.h"
#include "apps/engine/wording/text.h"
#include "apps/output/guard.h"
#include "decoder/formats/reader.h"

namespace line21::app {
namespace {

namespace fs = std::filesystem;
using decoder::Json;

/// The input's identity in the manifest. Escapes keep it valid UTF-8, and as distinct as the name was.
std::string key_of(const std::string& input) {
  std::error_code ignored;
  return printable(fs::weakly_canonical(fs::absolute(input, ignored), ignored).string());
}

/// Whether a name in lower case ends as the files of each channel do: .cc1, .t2, .field1.
bool looks_tagged(const std::string& name) {
  const std::string tag = fs::path(name).extension().string();
  const bool begins_so =
      tag.starts_with(".cc") || tag.starts_with(".field") || (tag.size() == 3 && tag[1] == 't');
  const bool is_numbered_apart = tag.find('-') != std::string::npos;
  return begins_so && !is_numbered_apart && tag.back() >= '1' && tag.back() <= '4';
}

/// A name that no other input's outputs have, even where letter case counts for nothing, and under which
/// no file that the manifest does not know would be replaced.
std::string fresh_name(const BatchJob& job, const std::string& input, const std::string& within,
                       std::set<std::string>& names) {
  constexpr std::size_t kLongestStemBytes = 200;  // Of the 255 that a name may have, with room for tags.
  std::string stem = printable(fs::path(input).stem().string()).substr(0, kLongestStemBytes);
  stem = printable(stem);  // The cut may have split a character.
  stem = fs::path(printable(within)).parent_path() / stem;
  const auto is_free = [&](const std::string& name) {
    const std::string lower = lower_case(name);
    if (names.contains(lower) || lower == "manifest" || looks_tagged(lower)) return false;
    if (job.reports && is_taken(report_path(job, name))) return false;
    return std::ranges::none_of(output_paths(batch_requests(job, name), job.choice), is_taken);
  };
  std::string name = stem;
  for (int number = 2; !is_free(name); ++number) name = fmt::format("{}-{}", stem, number);
  names.insert(lower_case(name));
  return name;
}

/// Zeros if there is no such file.
Json stamp_of(const std::string& path) {
  struct stat status {};
  ::stat(path.c_str(), &status);
  Json stamp;
  stamp["size_bytes"] = status.st_size;
  stamp["modified_ns"] = std::int64_t{status.st_mtim.tv_sec} * 1'000'000'000 + status.st_mtim.tv_nsec;
  return stamp;
}

bool same_files(const BatchJob& job, const Json& before, const Json& now) {
  const auto same = [&](const char* key) { return before.value(key, Json()) == now[key]; };
  if (!same("size_bytes") || !same("modified_ns")) return false;
  if (before.contains("companions")) return same("companions");
  // The first release did not record them. They are unchanged if they are older than what was made from them.
  const Json outputs = before.value("outputs", Json::array());
  const std::string witness = outputs.is_array() && !outputs.empty() && outputs[0].is_string()
                                  ? outputs[0].get<std::string>()
                                  : "manifest.jsonl";
  const Json made = stamp_of(fs::path(job.folder) / witness)["modified_ns"];
  return std::all_of(now["companions"].begin(), now["companions"].end(),
                     [&](const Json& each) { return each["modified_ns"] <= made; });
}

Json without_formats(const Json& options) {
  Json rest = Json::array();
  for (const Json& option : options) {
    const std::string text = option.is_string() ? option.get<std::string>() : "";
    if (!text.starts_with("--to=") && !text.starts_with("--check") && !text.starts_with("--profile"))
      rest.push_back(option);
  }
  return rest;
}

void compare(const BatchJob& job, Task& task) {
  const Json& before = task.before;
  if ((before["outcome"] != "done" && before["outcome"] != "no_signal") ||
      !same_files(job, before, task.entry))
    return;
  const Json options = before.value("options", Json());
  const Json outputs = before.value("outputs", Json::array());
  task.only_formats_differ =
      options != task.entry["options"] && without_formats(options) == without_formats(task.entry["options"]);
  task.finished =
      options == task.entry["options"] && std::all_of(outputs.begin(), outputs.end(), [&](const Json& name) {
        return name.is_string() && is_taken(fs::path(job.folder) / name.get<std::string>());
      });
}

class Planner {
 public:
  Plan plan;

  Planner(const BatchJob& job, const Manifest::Entries& entries) : job_(job) {
    for (const Json& entry : entries) {
      if (const Json from = entry.value("moved_from", Json()); from.is_string())
        known_.erase(from.get<std::string>());
      known_[entry["path"].get<std::string>()] = &entry;
      names_.insert(lower_case(entry["name"].get<std::string>()));
    }
    for (const auto& [key, entry] : known_) {
      if (const Json within = entry->value("within", Json()); within.is_string())
        shelved_.emplace(within.get<std::string>(), entry);
    }
  }

  void add_folder(const NamedInput& folder) {
    const Shelf shelf = read_shelf(folder.path, job_.folder);
    const std::set<std::string> made = own_files();
    plan.unreadable.insert(plan.unreadable.end(), shelf.unreadable.begin(), shelf.unreadable.end());
    std::size_t found = 0;
    for (const std::string& within : shelf.captures) {
      NamedInput input = folder;
      input.path = fs::path(folder.path) / within;
      if (made.contains(key_of(input.path))) continue;
      add_file(input, within);
      ++found;
    }
    if (found == 0) throw Problem(ProblemCode::folder_has_no_captures, {folder.path});
    for (const std::string& within : shelf.others) {
      const std::string path = fs::path(folder.path) / within;
      if (!made.contains(key_of(path))) plan.passed_over.push_back(path);
    }
  }

  /// `within` is its path from the folder that was named, if one was.
  void add_file(const NamedInput& input, const std::string& within) {
    const std::string key = key_of(input.path);
    if (!seen_.insert(key).second) return;
    Task& task = plan.tasks.emplace_back();
    task.input = input;
    const Json* before = known_.contains(key) ? known_[key] : take_moved(input.path, within);
    if (before != nullptr) task.before = *before;
    task.moved = before != nullptr && task.before["path"] != key;

    Json& entry = task.entry;
    entry["input"] = input.path;
    entry["path"] = key;
    entry["name"] = before == nullptr ? fresh_name(job_, input.path, within, names_)
                                      : task.before["name"].get<std::string>();
    entry["outcome"] = "unfinished";
    if (!within.empty()) entry["within"] = printable(within);
    if (task.moved) entry["moved_from"] = task.before["path"];
    entry.update(stamp_of(input.path));
    entry["companions"] = Json::object();
    for (const std::string& file : companions_of(input.path))
      entry["companions"][printable(fs::path(file).filename().string())] = stamp_of(file);
    entry["options"] = job_.settings;
    entry["version"] = LINE21_VERSION;
    entry["date"] = date_now();
    OwnedOutputs(job_.folder, entry["name"].get<std::string>(), task.before)
        .record(entry);  // They stay the batch's own, however this run ends.
    if (before != nullptr) compare(job_, task);
  }

 private:
  /// So that a batch whose outputs lie among its inputs does not read them.
  [[nodiscard]] std::set<std::string> own_files() const {
    std::set<std::string> keys = {key_of(fs::path(job_.folder) / "manifest.jsonl")};
    if (!job_.summary.empty()) keys.insert(key_of(job_.summary));
    for (const auto& [key, entry] : known_) {
      for (const Json& name : entry->value("outputs", Json::array())) {
        if (name.is_string()) keys.insert(key_of(fs::path(job_.folder) / name.get<std::string>()));
      }
    }
    return keys;
  }

  /// The line of a file that had the same place in its folder, the same size and time, and is no longer
  /// there.
  const Json* take_moved(const std::string& path, const std::string& within) {
    const Json stamp = stamp_of(path);
    const auto [first, last] = shelved_.equal_range(printable(within));
    const auto found = std::find_if(first, last, [&](const auto& each) {
      const Json& entry = *each.second;
      return entry.value("size_bytes", Json()) == stamp["size_bytes"] &&
             entry.value("modified_ns", Json()) == stamp["modified_ns"] &&
             !is_taken(entry["path"].template get<std::string>());
    });
    return found == last ? nullptr : shelved_.extract(found).mapped();
  }

  const BatchJob& job_;
  std::map<std::string, const Json*> known_;         ///< By path,
  std::multimap<std::string, const Json*> shelved_;  ///< and by the path within a folder.
  std::set<std::string> names_;
  std::set<std::string> seen_;
};

}  // namespace

std::vector<OutputRequest> batch_requests(const BatchJob& job, const std::string& name) {
  std::vector<OutputRequest> wanted;
  for (const auto* format : job.formats)
    wanted.push_back({fs::path(job.folder) / fmt::format("{}.{}", name, format->name), format});
  return wanted;
}

std::string report_path(const BatchJob& job, const std::string& name) {
  return fs::path(job.folder) / (name + ".html");
}

Plan plan_batch(const BatchJob& job, const Manifest::Entries& entries) {
  Planner planner(job, entries);
  for (const NamedInput& input : job.each.inputs) {
    if (input.path == "-") throw Problem(ProblemCode::batch_of_stream);
    if (std::error_code ignored; fs::is_directory(input.path, ignored)) {
      planner.add_folder(input);
    } else {
      planner.add_file(input, "");
    }
  }
  return std::move(planner.plan);
}

}  // namespace line21::app
