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
#include "apps/output/checksum.h"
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

class Batch {
 public:
  explicit Batch(const BatchJob& job) : job_(job), manifest_(job.folder), input_(job.input) {}

  int run() {
    std::error_code error;
    std::filesystem::create_directories(job_.folder, error);
    if (error) throw Problem(ProblemCode::cannot_make_folder, {job_.folder, error.message()});
    remove_leftovers(job_.folder);
    manifest_.amend([this](const Manifest::Entries& entries) { return plan(entries); });

    const int cores = dsp::usable_cores();
    const auto workers =
        static_cast<int>(std::min<std::ptrdiff_t>(job_.jobs > 0 ? job_.jobs : cores, std::ssize(tasks_)));
    if (input_.threads == 0 || workers >= cores) input_.threads = std::max(1, cores / std::max(1, workers));
    input_.capture.request.keep_samples = job_.check;
    {
      std::vector<std::jthread> threads(workers);
      for (std::jthread& thread : threads) thread = std::jthread([this] { work(); });
    }
    if (failure_) std::rethrow_exception(failure_);
    manifest_.tidy();

    if (const std::int64_t left = std::ssize(tasks_) - done_; left > 0) counts_["not begun"] = left;
    std::vector<std::string> parts;
    for (const auto& [outcome, count] : counts_) parts.push_back(fmt::format("{} {}", count, outcome));
    say(fmt::format("{}; see {}", fmt::join(parts, ", "), manifest_.path()));
    return stop_flag() ? kCouldNotBeDone : status_;
  }

 private:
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
      status_ = std::max<int>(status_, kAnswerIsNo);
    if (entry["outcome"] != "no_signal" && entry["outcome"] != "done") status_ = kCouldNotBeDone;
  }

  /// Fills in the task's entry, and gives a line for the user.
  std::string decode(Task& task, OwnedOutputs& owned) const {
    Json& entry = task.entry;
    const std::vector<OutputRequest> wanted = batch_requests(job_, entry["name"].get<std::string>());
    Outputs outputs(wanted, job_.choice, OutputFile::Over::unseen);
    const auto source = open_input(task.input, input_);
    Observer observer = outputs.observer(*source);
    std::optional<dsp::Checker> checker;
    if (job_.check && source->has_waveform()) {
      checker.emplace(check_settings(source->info(), job_.profile));
      observer.field = [&](const dsp::SlicedField& field) { checker->push(field); };
    }
    Result outcome = run_pipeline(*source, job_.decoding, observer);
    if (job_.checksum_input && !outcome.partial()) {
      entry["input_sha256"] = sha256_of(task.input, &stop_flag());
      if (stop_flag()) return "interrupted";
    }

    for (OutputFile* file : outputs.finish(outcome)) owned.place(*file, outcome.partial(), outcome.notices);
    if (!outcome.partial()) owned.remove_stale(task.only_formats_differ, outcome.notices);

    const Json info = info_json(outcome, {});
    for (const char* key :
         {"kind", "frames", "services", "fields_with_data", "parity_errors", "repaired", "xds_failures",
          "snr_db", "fm", "field_order", "station", "broadcast", "programs", "ended", "warnings", "notices"})
      entry[key] = info[key];
    if (job_.check) entry["table2"] = checker ? verdict_json(checker->finish()) : Json();
    if (outcome.ending == Ending::interrupted) return "interrupted";
    if (outcome.ending == Ending::failed) throw Problem(*source->failure());
    entry["outcome"] = outcome.has_signal() ? "done" : "no_signal";
    if (!outcome.has_signal()) return "no line 21 signal";
    return fmt::format("{}; {}", describe_services(outcome.tally),
                       counted(outcome.reception.parity_errors, "parity error"));
  }

  std::string attempt(Task& task) const {
    OwnedOutputs owned(job_.folder, task.before);
    std::string result;
    try {
      result = decode(task, owned);
    } catch (const std::exception& error) {
      const Problem problem = as_problem(error);
      result = stop_flag() ? "interrupted" : message_of(problem, {});
      if (!stop_flag()) {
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
      for (std::size_t i = next_++; i < tasks_.size() && !stop_flag(); i = next_++) {
        Task task = std::move(tasks_[i]);
        const std::string result = attempt(task);
        manifest_.append(task.entry);

        const std::lock_guard lock(mutex_);
        const auto outcome = task.entry["outcome"].get<std::string>();
        ++counts_[outcome == "no_signal" ? "with no signal" : outcome];
        judge(task.entry);
        say(fmt::format("[{}/{}] {}: {}", ++done_, tasks_.size(), task.input, result));
        for (const Json& warning : task.entry.value("warnings", Json::array()))
          say("  warning: " + warning.get<std::string>());
        progress_.show(static_cast<double>(done_) / static_cast<double>(tasks_.size()),
                       counted(done_, "file"));
      }
    } catch (...) {  // The manifest cannot be kept.
      const std::lock_guard lock(mutex_);
      failure_ = std::current_exception();
      next_ = tasks_.size();
    }
  }

  const BatchJob& job_;
  Manifest manifest_;
  InputOptions input_;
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
