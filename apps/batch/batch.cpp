#include "apps/batch/batch.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <thread>

#include "apps/batch/owned_outputs.h"
#include "apps/batch/plan.h"
#include "apps/batch/summary_table.h"
#include "apps/engine/wording/findings.h"
#include "apps/engine/wording/summary.h"
#include "apps/output/guard.h"
#include "apps/report/reporter.h"
#include "dsp/io/threads.h"

namespace line21::app {
namespace {

/// Of a line in the manifest. The first release's lines have only `warnings`.
bool records_loss(const Json& entry) {
  if (!entry.contains("notices")) return !entry.value("warnings", Json::array()).empty();
  return std::any_of(entry["notices"].begin(), entry["notices"].end(), [](const Json& notice) {
    return notice.is_object() && notice.value("loss", Json()) == true;
  });
}

bool fails_table_2(const Json& entry) {
  const Json table = entry.value("table2", Json());
  return table.is_object() && table.value("verdict", Json()) == "fail";
}

/// With as many workers as cores, each input gets one thread, whatever was asked for.
int threads_for_each(int asked, int workers) {
  const int cores = dsp::usable_cores();
  return asked == 0 || workers >= cores ? std::max(1, cores / std::max(1, workers)) : asked;
}

void make_folder(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) throw Problem(ProblemCode::cannot_make_folder, {path, error.message()});
}

class Batch {
 public:
  Batch(const BatchJob& job, const FrontEnd& front) : job_(job), front_(front), manifest_(job.folder) {}

  ExitStatus run() {
    make_folder(job_.folder);
    remove_leftovers(job_.folder);
    manifest_.amend([this](const Manifest::Entries& entries) { return plan(entries); });

    run_workers();
    if (failure_) std::rethrow_exception(failure_);
    manifest_.tidy();
    if (summary_) {
      summary_->write(summary_table(rows_));
      const std::string name = summary_->finish(front_.stop);
      front_.say((summary_->replaced() ? "replaced " : "wrote ") + name);
    }

    if (const std::int64_t left = std::ssize(tasks_) - done_; left > 0) counts_["not begun"] = left;
    std::vector<std::string> parts;
    for (const auto& [outcome, count] : counts_) parts.push_back(fmt::format("{} {}", count, outcome));
    const std::string table_2 = fmt::format("; {} failed Table 2", failed_table_2_);
    front_.say(fmt::format("{}{}; see {}", fmt::join(parts, ", "), failed_table_2_ > 0 ? table_2 : "",
                           manifest_.path()));
    return front_.stop ? kCouldNotBeDone : status_;
  }

 private:
  /// This thread is one of them.
  void run_workers() {
    const int workers =
        std::min(job_.jobs > 0 ? job_.jobs : dsp::usable_cores(), static_cast<int>(tasks_.size()));
    for (Task& task : tasks_)
      task.input.options.threads = threads_for_each(task.input.options.threads, workers);
    std::vector<std::thread> others;
    others.reserve(static_cast<std::size_t>(workers));
    try {
      while (std::ssize(others) + 1 < workers) others.push_back(dsp::start_thread([this] { work(); }));
    } catch (const std::system_error&) {
      front_.say("fewer inputs are decoded at once, as the system allows no more threads");
    }
    work();
    for (std::thread& other : others) other.join();
  }

  Manifest::Entries plan(const Manifest::Entries& entries) {
    Plan plan = plan_batch(job_, entries);
    open_summary(plan.tasks);
    tell_of(plan.passed_over);
    for (const std::string& folder : plan.unreadable) {
      front_.say(fmt::format("the folder {} cannot be read; check its permissions", folder));
      status_ = kCouldNotBeDone;
    }
    Manifest::Entries claims;
    for (Task& task : plan.tasks) {
      task.row = rows_.size();
      if (!task.finished) {
        claims.push_back(rows_.emplace_back(task.entry));
        tasks_.push_back(std::move(task));
        continue;
      }
      ++counts_["skipped as finished"];
      judge(rows_.emplace_back(task.before));
      if (!task.moved) continue;
      for (const char* key : {"input", "path", "moved_from"}) rows_.back()[key] = task.entry[key];
      claims.push_back(rows_.back());
    }
    return claims;
  }

  void open_summary(const std::vector<Task>& tasks) {
    if (job_.summary.empty()) return;
    for (const Task& task : tasks) require_distinct(task.input.path, {job_.summary, manifest_.path()});
    require_no_captions(job_.summary);
    // So it cannot be one of the outputs that are yet to be written.
    if (const std::string extension = dsp::extension_of(job_.summary);
        extension == "html" || decoder::find_output_format(extension) != nullptr)
      throw Problem(ProblemCode::summary_misnamed, {job_.summary});
    summary_.emplace(job_.summary, OutputFile::Over::text, Outlet{front_.print, &front_.stop});
  }

  /// A capture with an unusual name could be among them.
  void tell_of(const std::vector<std::string>& passed_over) const {
    std::map<std::string, std::vector<std::string>> by_extension;
    for (const std::string& path : passed_over) by_extension[dsp::extension_of(path)].push_back(path);
    for (const auto& [extension, paths] : by_extension) {
      const std::string more = fmt::format(" and {} like it", counted(std::ssize(paths) - 1, "file"));
      front_.say(
          fmt::format("passed over {}{}: not known as a capture", paths[0], paths.size() > 1 ? more : ""));
    }
  }

  void judge(const Json& entry) {
    failed_table_2_ += fails_table_2(entry) ? 1 : 0;
    if (entry["outcome"] == "no_signal" || (job_.strict && records_loss(entry)))
      status_ = std::max(status_, kAnswerIsNo);
    if (entry["outcome"] != "no_signal" && entry["outcome"] != "done") status_ = kCouldNotBeDone;
  }

  Result run_and_report(const Task& task, const Observer& outputs, OwnedOutputs& owned) const {
    OutputFile file(report_path(job_, task.entry["name"].get<std::string>()), OutputFile::Over::unseen);
    const std::string title =
        task.entry.value("within", std::filesystem::path(task.input.path).filename().string());
    const auto place = [&](const std::string& page, bool partial, Notices& notices) {
      file.write(page);
      file.sync();
      owned.place(file, partial, notices);
    };
    Reporter reporter;
    try {
      Result result = app::run({{task.input},
                                job_.each.decoding,
                                Reporter::analyses(job_.profile, job_.each.analyses.input_checksum)},
                               both(outputs, reporter.observer()), &front_.stop);
      place(reporter.page(title, result, front_.voice), result.partial(), result.notices);
      return result;
    } catch (const dsp::NoVideo& refusal) {  // The page is most needed when nothing decodes.
      if (Notices unheard; !front_.stop) place(refusal_page(title, refusal, front_.voice), false, unheard);
      throw;
    }
  }

  /// Fills in the task's entry, and gives a line for the user.
  std::string decode(Task& task, OwnedOutputs& owned) const {
    Json& entry = task.entry;
    const Analyses& analyses = job_.each.analyses;
    const auto name = entry["name"].get<std::string>();
    if (const auto subfolder = std::filesystem::path(name).parent_path(); !subfolder.empty()) {
      make_folder(job_.folder / subfolder);
      remove_leftovers(job_.folder / subfolder);
    }
    Outputs outputs(batch_requests(job_, name), job_.choice, OutputFile::Over::unseen);
    Result result = job_.reports ? run_and_report(task, outputs.observer(), owned)
                                 : app::run({{task.input}, job_.each.decoding, analyses}, outputs.observer(),
                                            &front_.stop);
    if (analyses.input_checksum && !result.partial()) {
      entry["input_sha256"] = result.input_sha256;
      if (front_.stop) return "interrupted";
    }

    for (OutputFile* file : outputs.finish(result)) owned.place(*file, result.partial(), result.notices);
    if (!result.partial()) owned.remove_stale(task.only_formats_differ, result.notices);

    const Json info = info_json(result, front_.voice);
    for (const char* key : {"kind", "frames", "services", "fields_with_data", "parity_errors", "repaired",
                            "worth_a_look", "xds_failures", "snr_db", "fm", "field_order", "segments",
                            "station", "stations", "broadcast", "programs", "ended", "warnings", "notices"})
      entry[key] = info[key];
    if (analyses.table_2 || job_.reports)
      entry["table2"] = result.table_2 ? verdict_json(*result.table_2) : Json();
    if (result.ending == Ending::interrupted) return "interrupted";
    if (result.ending == Ending::failed) throw Problem(*result.failure);
    entry["outcome"] = result.has_signal() ? "done" : "no_signal";
    if (!result.has_signal()) return "no line 21 signal";
    std::string line = fmt::format("{}; {}", describe_services(result.tally),
                                   counted(result.reception.parity_errors, "parity error"));
    if (fails_table_2(entry))
      line += fmt::format("; Table 2 failed on {}",
                          fmt::join(entry["table2"]["failed"].get<std::vector<std::string>>(), ", "));
    return line;
  }

  std::string attempt(Task& task) const {
    OwnedOutputs owned(job_.folder, task.entry["name"].get<std::string>(), task.before);
    std::string result;
    try {
      result = decode(task, owned);
    } catch (const std::exception& error) {
      const Problem problem = as_problem(error);
      result = front_.stop ? "interrupted" : message_of(problem, front_.voice);
      if (!front_.stop) {
        task.entry["outcome"] = is_answer(problem) ? "no_signal" : "failed";
        task.entry["error"] = result;
      }
      if (Notices kept; task.entry["outcome"] == "no_signal") owned.remove_stale(false, kept);
    }
    owned.record(task.entry);
    task.entry["date"] = date_now();
    return result;
  }

  void work() {
    try {
      for (std::size_t i = next_++; i < tasks_.size() && !front_.stop; i = next_++) {
        Task task = std::move(tasks_[i]);
        const std::string result = attempt(task);
        manifest_.append(task.entry);

        const std::lock_guard lock(mutex_);
        const auto outcome = task.entry["outcome"].get<std::string>();
        ++counts_[outcome == "no_signal" ? "with no signal" : outcome];
        judge(rows_[task.row] = task.entry);
        front_.say(fmt::format("[{}/{}] {}: {}", ++done_, tasks_.size(), task.input.path, result));
        for (const Json& warning : task.entry.value("warnings", Json::array()))
          front_.say("  warning: " + warning.get<std::string>());
        front_.progress(static_cast<double>(done_) / static_cast<double>(tasks_.size()),
                        counted(done_, "file"));
      }
    } catch (...) {  // The manifest cannot be kept.
      const std::lock_guard lock(mutex_);
      failure_ = std::current_exception();
      next_ = tasks_.size();
    }
  }

  const BatchJob& job_;
  const FrontEnd& front_;
  Manifest manifest_;
  std::optional<OutputFile> summary_;
  std::vector<Task> tasks_;
  std::atomic<std::size_t> next_ = 0;

  std::mutex mutex_;
  Manifest::Entries rows_;  ///< The last line of each input.
  std::int64_t done_ = 0;
  std::int64_t failed_table_2_ = 0;
  std::map<std::string, std::int64_t> counts_;
  ExitStatus status_ = kDone;
  std::exception_ptr failure_;
};

}  // namespace

ExitStatus run_batch(const BatchJob& job, const FrontEnd& front) { return Batch(job, front).run(); }

}  // namespace line21::app
