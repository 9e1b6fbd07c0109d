// A command of the program. Only command_line.cpp includes CLI11, which is slow to compile.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace line21::app {

struct Result;

/// An option, or with a name that has no dashes, an argument.
struct Option {
  std::string names;
  std::string value_name;  ///< Empty for a flag.
  std::string help;
  /// Throws `std::runtime_error` with what the value should have been.
  std::function<void(const std::string&)> take;
  bool repeats = false;
  bool required = false;
  std::string group = "Options";
};
using Options = std::vector<Option>;

class Outputs;

class Command {
 public:
  Command(std::string command_name, std::string what, std::string examples)
      : name(std::move(command_name)), summary(std::move(what)), example(std::move(examples)) {}
  Command(const Command&) = delete;
  Command& operator=(const Command&) = delete;
  virtual ~Command() = default;

  /// Gives the exit status.
  virtual int run() = 0;

  std::string name;
  std::string summary;
  std::string example;
  Options options;
  std::string input;  ///< Named in error messages.
  bool strict = false;

 protected:
  /// Tells the user the notices, and gives the exit status. With no `answer`, any input that was read is a
  /// yes; with one, it must also have had a signal.
  [[nodiscard]] int conclude(const Result& outcome, std::optional<bool> answer) const;
  /// Gives the outputs their names, says what was found, and concludes.
  [[nodiscard]] int hand_over(Outputs& outputs, Result& outcome) const;
  /// The input, as a message names it.
  [[nodiscard]] std::string label() const { return input == "-" ? "standard input" : input; }
};

std::unique_ptr<Command> decode_command();
std::unique_ptr<Command> merge_command();
std::unique_ptr<Command> info_command();
std::unique_ptr<Command> check_command();
std::unique_ptr<Command> lint_command();
std::unique_ptr<Command> fields_command();
std::unique_ptr<Command> report_command();
std::unique_ptr<Command> play_command();
std::unique_ptr<Command> synth_command();
std::unique_ptr<Command> serve_command();

int run_command_line(int argc, const char* const* argv);

}  // namespace line21::app
