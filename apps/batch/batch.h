// Decodes a collection of files into one folder, several at a time.
#pragma once

#include "apps/output/outputs.h"
#include "dsp/measure/table2.h"

namespace line21::app {

struct BatchJob {
  std::vector<std::string> inputs;
  std::string folder;
  std::vector<const decoder::OutputFormat*> formats;
  OutputChoice choice;
  InputOptions input;
  Decoding decoding;
  int jobs = 0;                       ///< 0: one for each core.
  std::vector<std::string> settings;  ///< The options that shape the outputs, as typed.
  bool strict = false;
  bool checksum_input = false;
  bool check = false;  ///< Add the Table 2 verdict.
  dsp::Profile profile = dsp::Profile::decoder;
};

/// Gives the worst exit status of any input.
int run_batch(const BatchJob& job);

}  // namespace line21::app
