// The one command that needs a terminal.
#pragma once

#include "apps/cli/commands/command.h"

namespace line21::app {

std::unique_ptr<Command> play_command();

}  // namespace line21::app
