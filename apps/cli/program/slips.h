// The usual slips on a command line, and what was probably meant.
#pragma once

#include "apps/cli/commands/command.h"

namespace line21::app {

/// "help", "help COMMAND" and "version" are taken for the options.
std::vector<std::string> with_help_as_option(std::vector<std::string> words);

/// Advice on arguments that could not be placed, if there is any better than to read the help. `chosen` is
/// the command that was named, or empty.
std::optional<std::string> likely_meaning(std::span<const std::unique_ptr<Command>> commands,
                                          const std::string& chosen, const std::vector<std::string>& extras);

}  // namespace line21::app
