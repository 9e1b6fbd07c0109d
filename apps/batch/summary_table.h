// A batch at a glance: one row for each input, as CSV for a spreadsheet.
#pragma once

#include "apps/batch/manifest.h"

namespace line21::app {

/// From the inputs' lines in the manifest.
std::string summary_table(const Manifest::Entries& entries);

}  // namespace line21::app
