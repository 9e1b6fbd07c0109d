#include "apps/batch/batch.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <nlohmann/json.hpp>
#include <set>
#include <thread>

#include "apps/output/manifest.h"
#include "apps/output/summary.h"
#include "decoder/formats/reader.h"

namespace line21::app {
namespace {

namespace fs = std::filesystem;

/// The input's identity in the manifest. Escapes keep it valid UTF-8, and as distinct as the name was.
std::string key_of(const std::string& input) {
  std::error_code ignored;
  return printable(fs::weakly_canonical(fs::absolute(input, ignored), ignored).string());
}

class Batch {
 public:
  explicit Batch(const BatchJob& job) : job_(job) {}

  int run() {
    std::error_code error;
    fs::create_directories(job_.folder, error);
    if (error)
      throw std::runtime_error(fmt::format("cannot make the folder {} ({}); choose another --output-dir",
                                           job_.folder, error.message()));
    edit_manifest(job_.folder, [this](std::vector<Json>& entries) { return plan(entries); });

    const unsigned cores = std::max(1U, std::thread::hardware_concurrency());
    const std::size_t workers =
        std::min<std::size_t>(job_.jobs > 0 ? static_cast<unsigned>(job_.jobs) : cores, tasks_.size());
    input_ = job_.input;
    if (workers >= cores) input_.threads = 1;
    {
      std::vector<std::jthread> threads;
      for (std::size_t i = 0; i < workers; ++i) threads.emplace_back([this] { work(); });
    }
    if (failure_) std::rethrow_exception(failure_);
    std::vector<std::string> parts;
    for (const auto& [outcome, count] : counts_) parts.push_back(fmt::format("{} {}", count, outcome));
    say(fmt::format("{}; see {}", fmt::join(parts, ", "), (fs::path(job_.folder) / kManifestName).string()));
    return stop_flag() ? kCouldNotBeDone : status_;
  }

 private:
  struct Task {
    std::string input;
    Json entry;
  };

  [[nodiscard]] std::vector<OutputRequest> requests(const std::string& name) const {
    std::vector<OutputRequest> wanted;
    for (const auto* format : job_.formats)
      wanted.push_back({(fs::path(job_.folder) / fmt::format("{}.{}", name, format->name)).string(), format});
    return wanted;
  }

  /// A name that no other input's outputs have, even where letter case counts for nothing, and under which
  /// no file that the manifest does not know would be replaced.
  std::string fresh_name(const std::string& input) {
    std::string stem = printable(fs::path(input).stem().string()).substr(0, 200);
    stem = printable(stem);  // The cut may have split a character.
    const auto is_free = [&](const std::string& name) {
      const std::string lower = decoder::lower_case(name);
      const std::string tag = fs::path(lower).extension().string();
      const bool looks_tagged =
          tag.starts_with(".cc") || tag.starts_with(".field") || (tag.size() == 3 && tag[1] == 't');
      const auto exists = [](const std::string& path) {
        std::error_code ignored;
        return fs::exists(path, ignored);
      };
      return !names_.contains(lower) && lower != "manifest" &&
             !(looks_tagged && tag.back() >= '1' && tag.back() <= '4' &&
               tag.find('-') == std::string::npos) &&
             std::ranges::none_of(output_paths(requests(name), job_.choice), exists);
    };
    std::string name = stem;
    for (int number = 2; !is_free(name); ++number) name = fmt::format("{}-{}", stem, number);
    names_.insert(decoder::lower_case(name));
    return name;
  }

  [[nodiscard]] bool finished(const Json& old, const Json& now) const {
    const auto same = [&](const char* key) { return old.value(key, Json()) == now[key]; };
    const auto present = [&](const Json& name) {
      return name.is_string() && fs::exists(fs::path(job_.folder) / name.get<std::string>());
    };
    const Json outputs = old.value("outputs", Json::array());
    return (old["outcome"] == "done" || old["outcome"] == "no_signal") && same("size_bytes") &&
           same("modified_ns") && same("options") && std::all_of(outputs.begin(), outputs.end(), present);
  }

  /// Names every input's outputs before any work starts, so that the names do not depend on timing.
  bool plan(std::vector<Json>& entries) {
    std::map<std::string, std::size_t> known;
    for (std::size_t i = 0; i < entries.size(); ++i) {
      known[entries[i]["path"].get<std::string>()] = i;
      names_.insert(decoder::lower_case(entries[i]["name"].get<std::string>()));
    }
    std::set<std::string> seen;
    for (const std::string& input : job_.inputs) {
      if (input == "-") throw std::runtime_error("a batch cannot read standard input; use -o for it");
      const std::string key = key_of(input);
      if (!seen.insert(key).second) continue;
      const auto old = known.find(key);
      std::error_code error;
      const std::uintmax_t size = fs::file_size(input, error);
      Json entry;
      entry["input"] = input;
      entry["path"] = key;
      entry["name"] =
          old != known.end() ? entries[old->second]["name"].get<std::string>() : fresh_name(input);
      entry["outcome"] = "unfinished";
      entry["size_bytes"] = error ? 0 : size;
      entry["modified_ns"] =
          error ? 0
                : std::chrono::nanoseconds(
                      std::chrono::file_clock::to_sys(fs::last_write_time(input, error)).time_since_epoch())
                      .count();
      entry["options"] = job_.settings;
      if (old != known.end() && finished(entries[old->second], entry)) {
        ++counts_["skipped as finished"];
        if (entries[old->second]["outcome"] == "no_signal") status_ = kAnswerIsNo;
        continue;
      }
      (old != known.end() ? entries[old->second] : entries.emplace_back()) = entry;
      tasks_.push_back({input, entry});
    }
    return !tasks_.empty();
  }

  /// Fills in the task's entry, and gives a line for the user.
  std::string decode(Task& task) const {
    Json& entry = task.entry;
    const std::vector<OutputRequest> wanted = requests(entry["name"].get<std::string>());
    for (const std::string& input : job_.inputs) {
      if (fs::path(input).stem() == entry["name"].get<std::string>())
        require_distinct(input, output_paths(wanted, job_.choice));
    }
    Outputs outputs(task.input, wanted, job_.choice);
    const Outcome outcome =
        run_pipeline(*open_input(task.input, input_), job_.decoding, outputs.listeners(false));
    if (outcome.interrupted) return "interrupted";
    entry["outputs"] = Json::array();
    for (const std::string& path : outputs.finish(outcome.has_signal()))
      entry["outputs"].push_back(fs::path(path).filename().string());
    entry["outcome"] = outcome.has_signal() ? "done" : "no_signal";
    const Json info = info_json(outcome, job_.decoding);
    for (const char* key : {"kind", "frames", "services", "fields_with_data", "parity_errors", "repaired",
                            "xds_failures", "field_order", "warnings"})
      entry[key] = info[key];
    if (!outcome.has_signal()) return "no line 21 signal";
    const auto warned = std::ssize(info["warnings"]);
    return fmt::format("{}; {}{}", describe_services(outcome.tally),
                       counted(outcome.reception.parity_errors, "parity error"),
                       warned > 0 ? "; " + counted(warned, "warning") : "");
  }

  std::string attempt(Task& task) const {
    try {
      return decode(task);
    } catch (const std::exception& error) {
      if (stop_flag()) return "interrupted";
      const auto* no_video = dynamic_cast<const dsp::NoVideo*>(&error);
      task.entry["outcome"] = no_video != nullptr && !no_video->recognised() ? "no_signal" : "failed";
      task.entry["error"] = error.what();
      return error.what();
    }
  }

  void work() {
    try {
      for (std::size_t i = next_++; i < tasks_.size() && !stop_flag(); i = next_++) {
        Task& task = tasks_[i];
        const std::string result = attempt(task);
        edit_manifest(job_.folder, [&](std::vector<Json>& entries) {
          const auto entry = std::ranges::find_if(
              entries, [&](const Json& each) { return each["path"] == task.entry["path"]; });
          (entry != entries.end() ? *entry : entries.emplace_back()) = task.entry;
          return true;
        });
        const std::lock_guard lock(mutex_);
        const auto outcome = task.entry["outcome"].get<std::string>();
        ++counts_[outcome == "no_signal" ? "with no signal" : outcome];
        if (outcome != "done")
          status_ = std::max<int>(status_, outcome == "no_signal" ? kAnswerIsNo : kCouldNotBeDone);
        say(fmt::format("[{}/{}] {}: {}", ++done_, tasks_.size(), task.input, result));
        progress_.show(static_cast<double>(done_) / static_cast<double>(tasks_.size()),
                       counted(done_, "file"));
      }
    } catch (...) {  // The manifest cannot be kept.
      const std::lock_guard lock(mutex_);
      failure_ = std::current_exception();
    }
  }

  const BatchJob& job_;
  InputOptions input_;
  std::set<std::string> names_;
  std::vector<Task> tasks_;
  std::atomic<std::size_t> next_ = 0;

  std::mutex mutex_;
  Progress progress_;
  std::int64_t done_ = 0;
  std::map<std::string, std::int64_t> counts_;
  int status_ = kDone;
  std::exception_ptr failure_;
};

}  // namespace

int run_batch(const BatchJob& job) { return Batch(job).run(); }

}  // namespace line21::app
