#include "apps/batch/batch.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <thread>

#include "apps/batch/owned_outputs.h"
#include "apps/batch/plan.h"
#include "apps/engine/wording/findings.h"
#include "apps/engine/wording/summary.h"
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

/// With as many workers as cores, each input gets one thread, whatever was asked for.
int threads_for_each(int asked, int workers) {
  const int cores = dsp::usable_cores();
  return asked == 0 || workers >= cores ? std::max(1, cores / std::max(1, workers)) : asked;
}

class Batch {
 public:
  Batch(const BatchJob& job, const FrontEnd& front) : job_(job), front_(front), manifest_(job.folder) {}

  ExitStatus run() {
    std::error_code error;
    std::filesystem::create_directories(job_.folder, error);
    if (error) throw Problem(ProblemCode::cannot_make_folder, {job_.folder, error.message()});
    remove_leftovers(job_.folder);
    manifest_.amend([this](const Manifest::Entries& entries) { return plan(entries); });

    run_workers();
    if (failure_) std::rethrow_exception(failure_);
    manifest_.tidy();

    if (const std::int64_t left = std::ssize(tasks_) - done_; left > 0) counts_["not begun"] = left;
    std::vector<std::string> parts;
    for (const auto& [outcome, count] : counts_) parts.push_back(fmt::format("{} {}", count, outcome));
    front_.say(fmt::format("{}; see {}", fmt::join(parts, ", "), manifest_.path()));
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
    Manifest::Entries claims;
    for (Task& task : plan_batch(job_, entries)) {
      if (task.finished) {
        ++counts_["skipped as finished"];
        judge(task.before);
      } else {
        claims.push_back(task.entry);
        tasks_.push_back(std::move(task));
      }
    }
    return claims;
  }

  void judge(const Json& entry) {
    if (entry["outcome"] == "no_signal" || (job_.strict && records_loss(entry)))
      status_ = std::max(status_, kAnswerIsNo);
    if (entry["outcome"] != "no_signal" && entry["outcome"] != "done") status_ = kCouldNotBeDone;
  }

  /// Fills in the task's entry, and gives a line for the user.
  std::string decode(Task& task, OwnedOutputs& owned) const {
    Json& entry = task.entry;
    const Analyses& analyses = job_.each.analyses;
    Outputs outputs(batch_requests(job_, entry["name"].get<std::string>()), job_.choice,
                    OutputFile::Over::unseen);
    Result result = app::run({{task.input}, job_.each.decoding, analyses}, outputs.observer(), &front_.stop);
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
    if (analyses.table_2) entry["table2"] = result.table_2 ? verdict_json(*result.table_2) : Json();
    if (result.ending == Ending::interrupted) return "interrupted";
    if (result.ending == Ending::failed) throw Problem(*result.failure);
    entry["outcome"] = result.has_signal() ? "done" : "no_signal";
    if (!result.has_signal()) return "no line 21 signal";
    return fmt::format("{}; {}", describe_services(result.tally),
                       counted(result.reception.parity_errors, "parity error"));
  }

  std::string attempt(Task& task) const {
    OwnedOutputs owned(job_.folder, task.before);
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
        judge(task.entry);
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
  std::vector<Task> tasks_;
  std::atomic<std::size_t> next_ = 0;

  std::mutex mutex_;
  std::int64_t done_ = 0;
  std::map<std::string, std::int64_t> counts_;
  ExitStatus status_ = kDone;
  std::exception_ptr failure_;
};

}  // namespace

ExitStatus run_batch(const BatchJob& job, const FrontEnd& front) { return Batch(job, front).run(); }

}  // namespace line21::app
