// The report: one HTML file, with no scripts and nothing to fetch.
#pragma once

#include "apps/engine/wording/lint_findings.h"
#include "apps/engine/wording/summary.h"
#include "apps/report/exhibits.h"

namespace line21::app {

/// The job must have asked for Table 2 and lint. Whoever made the page, its advice is the program's.
std::string report_page(const std::string& name, const Result& result, const Exhibits& exhibits,
                        const Topics& record);

/// For an input in which no video was found.
std::string refusal_page(const std::string& name, const dsp::NoVideo& refusal);

}  // namespace line21::app
