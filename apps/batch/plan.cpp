#include "apps/batch/plan.h"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <set>

#include "apps/batch/owned_outputs.h"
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
std::string fresh_name(const BatchJob& job, const std::string& input, std::set<std::string>& names) {
  constexpr std::size_t kLongestStemBytes = 200;  // Of the 255 that a name may have, with room for tags.
  std::string stem = printable(fs::path(input).stem().string()).substr(0, kLongestStemBytes);
  stem = printable(stem);  // The cut may have split a character.
  const auto is_free = [&](const std::string& name) {
    const std::string lower = lower_case(name);
    if (names.contains(lower) || lower == "manifest" || looks_tagged(lower)) return false;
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

}  // namespace

std::vector<OutputRequest> batch_requests(const BatchJob& job, const std::string& name) {
  std::vector<OutputRequest> wanted;
  for (const auto* format : job.formats)
    wanted.push_back({fs::path(job.folder) / fmt::format("{}.{}", name, format->name), format});
  return wanted;
}

std::vector<Task> plan_batch(const BatchJob& job, const Manifest::Entries& entries) {
  std::map<std::string, const Json*> known;
  std::set<std::string> names;
  for (const Json& entry : entries) {
    known[entry["path"].get<std::string>()] = &entry;
    names.insert(lower_case(entry["name"].get<std::string>()));
  }
  std::vector<Task> tasks;
  std::set<std::string> seen;
  for (const NamedInput& named : job.each.inputs) {
    const std::string& input = named.path;
    if (input == "-") throw Problem(ProblemCode::batch_of_stream);
    const std::string key = key_of(input);
    if (!seen.insert(key).second) continue;
    Task& task = tasks.emplace_back();
    task.input = named;
    if (known.contains(key)) task.before = *known[key];

    Json& entry = task.entry;
    entry["input"] = input;
    entry["path"] = key;
    entry["name"] =
        task.before.is_null() ? fresh_name(job, input, names) : task.before["name"].get<std::string>();
    entry["outcome"] = "unfinished";
    entry.update(stamp_of(input));
    entry["companions"] = Json::object();
    for (const std::string& file : companions_of(input))
      entry["companions"][printable(fs::path(file).filename().string())] = stamp_of(file);
    entry["options"] = job.settings;
    entry["version"] = LINE21_VERSION;
    entry["date"] = date_now();
    OwnedOutputs(job.folder, task.before).record(entry);  // They stay the batch's own, however this run ends.
    if (!task.before.is_null()) compare(job, task);
  }
  return tasks;
}

}  // namespace line21::app
