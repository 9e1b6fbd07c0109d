#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "apps/cli/commands/command.h"
#include "apps/engine/wording/problems.h"
#include "apps/output/console.h"
#include "dsp/capture/capture.h"

namespace line21::app {
namespace {

void declare(CLI::App& app, const Option& option) {
  const auto take = [&option](const CLI::results_t& values) {
    for (const std::string& value : values) {
      try {
        option.take(value);
      } catch (const std::runtime_error& error) {
        throw CLI::ValidationError(
            fmt::format("{} '{}' {}", option.names.substr(option.names.rfind(',') + 1), value, error.what()));
      }
    }
    return true;
  };
  const bool argument = !option.names.starts_with('-');
  CLI::Option* added =
      option.value_name.empty()
          ? app.add_flag_callback(
                option.names, [&option] { option.take(""); }, option.help)
          : app.add_option(option.names, take, option.help)->type_name(argument ? "" : option.value_name);
  if (option.repeats) added->expected(1, argument ? -1 : 1)->take_all();
  if (option.repeats && argument) added->allow_extra_args();
  added->required(option.required)->group(option.group);
}

int run_guarded(Command& command) {
  const auto complain = [&](const char* message) {
    const std::string about = command.input == "-" ? "standard input" : command.input;
    say(fmt::format("line21: {}{}{}", about, about.empty() ? "" : ": ",
                    stop_flag() ? "interrupted before anything was found" : message));
  };
  try {
    return command.run();
  } catch (const OutputClosed&) {
    return kCouldNotBeDone;
  } catch (const std::exception& error) {
    const Problem problem = as_problem(error);
    complain(message_of(problem, {}).c_str());
    return is_answer(problem) && !stop_flag() ? kAnswerIsNo : kCouldNotBeDone;
  }
}

}  // namespace

int run_command_line(int argc, const char* const* argv) {
  const std::array commands = {decode_command(), merge_command(),  info_command(),   check_command(),
                               lint_command(),   fields_command(), report_command(), play_command(),
                               synth_command(),  serve_command()};
  CLI::App app("line21: a software receiver for NTSC line 21 (CEA-608)", "line21");
  app.set_version_flag("--version", "line21 " LINE21_VERSION);
  app.footer(
      "Example:\n  line21 decode tape.raw -o tape.srt\n\n"
      "Exit status: 0, done; 1, the answer is no (no signal, a rule broken, reversed); 2, it could not be "
      "done.\n"
      "'line21 COMMAND --help' describes each command.");
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(32);
  const std::vector<std::string_view> words(argv, argv + argc);
  for (const auto& command : commands) {
    CLI::App* subcommand = app.add_subcommand(command->name, command->summary)
                               ->footer("Example:\n" + command->example)
                               ->group("Commands");
    if (std::ranges::count(words, command->name) == 0) continue;  // Declaring them all takes 2 ms.
    command->options.push_back({"--strict", "",
                                "Exit 1 if a warning says that something may be lost or wrong",
                                [&strict = command->strict](const std::string& /*text*/) { strict = true; }});
    for (const Option& option : command->options) declare(*subcommand, option);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);
    const auto chosen = app.get_subcommands();
    say(fmt::format("line21: {}; see 'line21 {}--help'", error.what(),
                    chosen.empty() ? "" : chosen[0]->get_name() + " "));
    return kCouldNotBeDone;
  }
  install_signal_handlers();
  for (const auto& command : commands) {
    if (app.got_subcommand(command->name)) return run_guarded(*command);
  }
  say("line21: name a command, as in 'line21 decode tape.raw -o tape.srt'; see 'line21 --help'");
  return kCouldNotBeDone;
}

}  // namespace line21::app
