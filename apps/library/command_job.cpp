#include "apps/library/command_job.h"

#include <nlohmann/json.hpp>

#include "apps/engine/wording/summary.h"
#include "apps/library/cpp_terms.h"
#include "dsp/io/threads.h"

namespace line21 {
namespace {

template <typename Item>
std::optional<Item> take_oldest(std::deque<Item>& items) {
  if (items.empty()) return std::nullopt;
  std::optional<Item> oldest = std::move(items.front());
  items.pop_front();
  return oldest;
}

}  // namespace

CommandJob::CommandJob(std::unique_ptr<app::Command> command)
    : command_(std::move(command)),
      front_{
          .voice = command_->voice(app::Voice::Dialect::keywords),
          .stop = stop_,
          .print = [this](std::string_view text) { output_ += text; },
          .say =
              [this](std::string_view line) {
                const std::lock_guard lock(mutex_);
                (messages_ += app::printable(line)) += '\n';
              },
          .progress = [this](std::optional<double> share,
                             const std::string& /*done*/) { progress_ = std::min(share.value_or(-1), 1.0); }},
      feeder_(
          [this](app::NamedInput input) {
            input.options.has_own_end = true;
            command_->add_input(std::move(input));
            work();
          },
          [] {}, &stop_) {}

void CommandJob::require_not_begun() const {
  if (has_run_ || feeder_.begun()) throw Problem(ProblemCode::already_begun);
}

void CommandJob::set(std::string name, const std::string& value) {
  require_not_begun();
  const std::string as_given = name;
  if (name.ends_with('_')) name.pop_back();  // Python's from_.
  std::ranges::replace(name, '_', '-');
  const app::Option* option = command_->find_option(name);
  if (option == nullptr) {
    std::vector<std::string> names;
    for (const app::Option& each : command_->options()) names.push_back(voice().say("{--$0}", {each.name()}));
    throw Problem(ProblemCode::option_unknown, {command_->help().name, as_given, names});
  }
  if (!option->is_flag() && value.empty()) throw Problem(ProblemCode::option_lacks_value, {name});
  if (!option->is_flag()) return command_->take(*option, value);
  if (app::parse_option(name, value, app::parse_truth)) command_->take(*option, "");
}

void CommandJob::keep(bool pairs, bool events) {
  require_not_begun();
  keeps_pairs_ = pairs;
  keeps_events_ = events;
}

void CommandJob::add(app::NamedInput input) {
  require_not_begun();
  command_->add_input(std::move(input));
  has_inputs_ = true;
}

Feeder& CommandJob::feeder() {
  if (has_run_) throw Problem(ProblemCode::already_finished);
  if (has_inputs_) throw Problem(ProblemCode::added_and_pushed);
  return feeder_;
}

void CommandJob::run() {
  if (feeder_.begun()) throw Problem(ProblemCode::added_and_pushed);
  if (std::exchange(has_run_, true)) throw Problem(ProblemCode::already_finished);
  // On a thread that takes no signals, so that a closed pipe or a limit on file size cannot end the host.
  std::exception_ptr failure;
  dsp::start_thread([&] {
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
  }).join();
  if (failure) std::rethrow_exception(failure);
}

void CommandJob::work() {
  if (command_->help().name == "decode" || command_->help().name == "merge") observe();
  try {
    exit_status_ = command_->run(front_);
  } catch (const Problem& problem) {
    if (app::is_answer(problem)) exit_status_ = app::kAnswerIsNo;
    throw;
  }
  if (const auto& result = command_->result()) summary_ = decoder::dump(app::info_json(*result, voice()), 2);
  throw_if_cut_off();
  progress_ = 1;
}

void CommandJob::observe() {
  front_.observer.pair = [this](const ReceivedPair& pair, const decoder::Routing& /*routing*/,
                                const decoder::Decoder& /*decoder*/) {
    const std::lock_guard lock(mutex_);
    if (keeps_pairs_) pairs_.push_back(pair);
  };
  front_.observer.event = [this](const decoder::Event& event) {
    const std::lock_guard lock(mutex_);
    if (keeps_events_) events_.push_back(public_event(event));
  };
}

/// The program gives only a warning and its exit status, which a caller could miss.
void CommandJob::throw_if_cut_off() const {
  const auto& result = command_->result();
  if (result && result->ending == app::Ending::failed)
    throw Problem(ProblemCode::failed_part_way, {}, *result->failure);
  if (result ? result->partial() : stop_.load()) throw Problem(ProblemCode::stopped_part_way);
}

std::optional<ReceivedPair> CommandJob::take_pair() {
  const std::lock_guard lock(mutex_);
  return take_oldest(pairs_);
}

std::optional<Event> CommandJob::take_event() {
  const std::lock_guard lock(mutex_);
  return take_oldest(events_);
}

}  // namespace line21
