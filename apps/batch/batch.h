// Decodes a collection of files into one folder, several at a time.
#pragma once

#include "apps/engine/front_end.h"
#include "apps/output/outputs.h"

namespace line21::app {

struct BatchJob {
  Job each;  ///< Its inputs are run one by one. A folder stands for the captures under it.
  std::string folder;
  std::vector<const decoder::OutputFormat*> formats;
  OutputChoice choice;

  int jobs = 0;                       ///< 0: one for each core.
  std::vector<std::string> settings;  ///< The options that shape the outputs, as typed.
  bool strict = false;
  bool reports = false;                          ///< Also write a page for each input.
  dsp::Profile profile = dsp::Profile::decoder;  ///< For those.
  std::string summary{};                         ///< Where a CSV of the inputs is to go; empty for nowhere.
};

/// Gives the worst exit status of any input.
ExitStatus run_batch(const BatchJob& job, const FrontEnd& front);

}  // namespace line21::app
