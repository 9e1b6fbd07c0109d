// A command as the C interface runs it: with no terminal, and with its results kept until they are taken.
#pragma once

#include <atomic>
#include <deque>

#include "apps/cli/commands/command.h"
#include "apps/library/feeder.h"
#include "line21/line21.h"

namespace line21 {

/// Whatever can fail throws `Problem`.
class CommandJob {
 public:
  explicit CommandJob(std::unique_ptr<app::Command> command);

  /// `name` may have _ for -.
  void set(std::string name, const std::string& value);
  void keep(bool pairs, bool events);
  void add(app::NamedInput input);

  void run();
  /// In place of `add` and `run`.
  Feeder& feeder();

  dsp::StopFlag& stop() { return stop_; }
  [[nodiscard]] double progress() const { return progress_; }

  // Any thread may.
  std::optional<ReceivedPair> take_pair();
  std::optional<Event> take_event();

  [[nodiscard]] const app::Voice& voice() const { return front_.voice; }
  [[nodiscard]] const std::string& output() const { return output_; }
  [[nodiscard]] const std::string& messages() const { return messages_; }
  [[nodiscard]] const std::optional<std::string>& summary() const { return summary_; }
  [[nodiscard]] app::ExitStatus exit_status() const { return exit_status_; }

 private:
  void require_not_begun() const;
  void work();
  void observe();
  void throw_if_cut_off() const;

  std::unique_ptr<app::Command> command_;
  dsp::StopFlag stop_ = false;
  app::FrontEnd front_;
  bool keeps_pairs_ = true;
  bool keeps_events_ = true;
  bool has_inputs_ = false;
  bool has_run_ = false;

  std::atomic<double> progress_ = -1;
  std::mutex mutex_;  ///< For the next three.
  std::deque<ReceivedPair> pairs_;
  std::deque<Event> events_;
  std::string messages_;
  std::string output_;
  std::optional<std::string> summary_;
  app::ExitStatus exit_status_ = app::kCouldNotBeDone;

  Feeder feeder_;  ///< Last, so that its thread ends before the others go.
};

}  // namespace line21
