// The program: reads the arguments into a command, and runs it on the terminal. Only this file includes
// CLI11, which is slow to compile.

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <string_view>
#include <vector>

#include "apps/cli/program/play.h"
#include "apps/cli/program/slips.h"
#include "apps/cli/program/terminal.h"
#include "apps/engine/wording/problems.h"

namespace line21::app {
namespace {

using Commands = std::vector<std::unique_ptr<Command>>;

/// Without `joining`, a second input is more likely a slip, for which there is advice.
void declare_inputs(CLI::App& app, Command& command, bool joining) {
  const auto take = [&command](const CLI::results_t& paths) {
    for (const std::string& path : paths) command.add_input({path});
    return true;
  };
  CLI::Option* added = app.add_option("INPUT", take, command.help().inputs)->type_name("")->required();
  if (command.help().takes_several || joining) added->expected(1, -1)->take_all()->allow_extra_args();
}

void declare(CLI::App& app, Command& command, const Option& option) {
  const auto take = [&](const CLI::results_t& values) {
    try {
      for (const std::string& value : values) command.take(option, value);
    } catch (const Problem& problem) {
      throw CLI::ValidationError(message_of(problem, {}));
    }
    return true;
  };
  CLI::Option* added = option.is_flag()
                           ? app.add_flag_callback(
                                 option.names, [take] { take({""}); }, option.help)
                           : app.add_option(option.names, take, option.help)->type_name(option.value_name);
  if (option.repeats) added->expected(1, 1)->take_all();
  added->required(option.required)->group(option.group);
}

void declare(CLI::App& app, const Commands& commands, bool joining) {
  app.set_version_flag("--version", "line21 " LINE21_VERSION);
  app.footer(
      "Example:\n  line21 decode tape.raw -o tape.srt\n\n"
      "Exit status: 0, done; 1, the answer is no (no signal, a rule broken, reversed); 2, it could not be "
      "done.\n"
      "'line21 COMMAND --help' describes each command.");
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(32);
  for (const auto& command : commands) {
    const Command::Help& help = command->help();
    CLI::App& subcommand =
        *app.add_subcommand(help.name, help.summary)->footer("Example:\n" + help.example)->group("Commands");
    declare_inputs(subcommand, *command, joining);
    for (const Option& option : command->options()) declare(subcommand, *command, option);
  }
}

int refuse_arguments(const CLI::App& app, const Commands& commands, const CLI::ParseError& error) {
  const auto chosen = app.get_subcommands();
  const std::string name = chosen.empty() ? "" : chosen[0]->get_name();
  const auto meaning = likely_meaning(commands, name, app.remaining(true));
  say(fmt::format("line21: {}", meaning.value_or(fmt::format("{}; see 'line21 {}--help'", error.what(),
                                                             name.empty() ? "" : name + " "))));
  return kCouldNotBeDone;
}

int run_on_terminal(Command& command) {
  install_signal_handlers();
  Progress progress;
  const FrontEnd terminal{
      command.voice(Voice::Dialect::flags), stop_flag(), print, say,
      [&](std::optional<double> share, const std::string& done) { progress.show(share, done); }};
  try {
    return command.run(terminal);
  } catch (const OutputClosed&) {
    return kCouldNotBeDone;
  } catch (const std::exception& error) {
    const Problem problem = as_problem(error);
    say("line21: " + message_of(problem, terminal.voice));
    return is_answer(problem) ? kAnswerIsNo : kCouldNotBeDone;
  }
}

int run_program(std::vector<std::string> words) {
  Commands commands = all_commands();
  commands.push_back(play_command());
  CLI::App app("line21: a software receiver for NTSC line 21 (CEA-608)", "line21");
  declare(app, commands, std::ranges::count(words, "--join") > 0);
  try {
    words = with_help_as_option(std::move(words));
    std::ranges::reverse(words);  // CLI11 takes them from the back.
    app.parse(words);
  } catch (const CLI::ParseError& error) {
    return error.get_exit_code() == 0 ? app.exit(error) : refuse_arguments(app, commands, error);
  }
  for (const auto& command : commands) {
    if (app.got_subcommand(command->help().name)) return run_on_terminal(*command);
  }
  say("line21: name a command, as in 'line21 decode tape.raw -o tape.srt'; see 'line21 --help'");
  return kCouldNotBeDone;
}

}  // namespace
}  // namespace line21::app

// NOLINTNEXTLINE(bugprone-exception-escape): only a want of memory, or a faulty table of options, can.
int main(int argc, char** argv) { return line21::app::run_program({argv + 1, argv + argc}); }
