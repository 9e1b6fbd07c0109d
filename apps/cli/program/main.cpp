#include "apps/cli/commands/command.h"
#include "dsp/io/heap.h"

int main(int argc, char** argv) {
  line21::dsp::prepare_heap();
  return line21::app::run_command_line(argc, argv);
}
