// A command: its options make a job, the engine runs it, and the command presents the result. It touches
// nothing of the process, so the program and the C interface run the same ones.
#pragma once

#include <map>
#include <memory>

#include "apps/cli/options/options.h"
#include "apps/engine/front_end.h"
#include "apps/engine/result.h"
#include "apps/output/output_file.h"

namespace line21::app {

class OutputOptions;
class Outputs;

class Command {
 public:
  struct Help {
    std::string name;
    std::string summary;
    std::string example;
    std::string inputs = "A capture or a file of byte pairs; - is standard input";
    bool takes_several = false;
    std::size_t least_inputs = 1;
  };

  explicit Command(Help help) : help_(std::move(help)) {}
  Command(const Command&) = delete;
  Command& operator=(const Command&) = delete;
  virtual ~Command() = default;

  [[nodiscard]] const Help& help() const { return help_; }
  [[nodiscard]] const Options& options() const { return options_; }
  /// By its long name, without the dashes. Null if there is none.
  [[nodiscard]] const Option* find_option(std::string_view name) const;

  /// `option` is one of `options()`.
  void take(const Option& option, const std::string& value);
  /// Of its options only `has_own_end` counts, and the sample format if the command is given none.
  void add_input(NamedInput input) { job_.inputs.push_back(std::move(input)); }

  /// Once only. Throws `Problem` if there is no result.
  ExitStatus run(const FrontEnd& front);
  /// Also if the run was cut off. A batch has none.
  [[nodiscard]] const std::optional<Result>& result() const { return result_; }
  /// With which advice works in this command.
  [[nodiscard]] Voice voice(Voice::Dialect dialect) const;

 protected:
  virtual ExitStatus answer() = 0;
  [[nodiscard]] virtual bool takes_advice_on(std::string_view option) const {
    return find_option(option) != nullptr;
  }

  /// Ends the list of options.
  void add_strict_option();
  /// Runs `job_` on the engine.
  Result& run_job(const Observer& observer = {});
  /// Throws unless each of `paths` may be written. `extension` is for the advice.
  void require_outputs(const std::vector<std::string>& paths, std::string_view extension) const;
  /// Warns if the extension of `path` names a format, and not the one that is written there.
  void warn_of_extension(const std::string& path, std::string_view format) const;
  /// For a single run that decodes.
  [[nodiscard]] Outputs open_outputs(const OutputOptions& options) const;
  /// For the advice on a folder: the input's name, in that folder.
  [[nodiscard]] std::string file_in(const std::string& folder, std::string_view extension) const;
  /// Each option that was given, with its value, in the order of `options()`.
  [[nodiscard]] const std::multimap<const Option*, std::string>& given() const { return given_; }

  /// Tells the user the notices, and gives the exit status. With no `answer`, any input that was read is a
  /// yes; with one, it must also have had a signal.
  [[nodiscard]] ExitStatus conclude(std::optional<bool> answer) const;
  /// Gives the outputs their names, says what was found, and concludes.
  ExitStatus hand_over(Outputs& outputs);
  /// The first input, as a message names it.
  [[nodiscard]] std::string label() const;

  [[nodiscard]] bool reading() const { return reading_; }
  [[nodiscard]] const FrontEnd& front() const { return *front_; }
  [[nodiscard]] Outlet outlet() const { return {front_->print, &front_->stop}; }

  // What the options set.
  Options options_;
  Job job_;
  InputOptions source_;  ///< For every input.
  bool join_ = false;
  bool strict_ = false;
  bool shows_progress_ = true;

 private:
  void require_arguments() const;

  Help help_;
  std::multimap<const Option*, std::string> given_;
  const FrontEnd* front_ = nullptr;
  bool reading_ = false;  ///< A problem is then put as the input's.
  std::optional<Result> result_;
};

std::unique_ptr<Command> decode_command();
std::unique_ptr<Command> merge_command();
std::unique_ptr<Command> info_command();
std::unique_ptr<Command> check_command();
std::unique_ptr<Command> lint_command();
std::unique_ptr<Command> fields_command();
std::unique_ptr<Command> report_command();
std::unique_ptr<Command> synth_command();
std::unique_ptr<Command> serve_command();

/// All that need no terminal, in the order of the help.
std::vector<std::unique_ptr<Command>> all_commands();

}  // namespace line21::app
