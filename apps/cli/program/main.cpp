#include "apps/cli/commands/command.h"

int main(int argc, char** argv) { return line21::app::run_command_line(argc, argv); }
