// The report: one HTML file, with no scripts and nothing to fetch.
#pragma once

#include "apps/engine/wording/lint_findings.h"
#include "apps/engine/wording/summary.h"
#include "apps/report/exhibits.h"

namespace line21::app {

/// The job must have asked for Table 2 and lint.
std::string report_page(const std::string& name, const Result& result, const Exhibits& exhibits,
                        const Topics& record, const Voice& voice);

/// For an input in which no video was found.
std::string refusal_page(const std::string& name, const dsp::NoVideo& refusal, const Voice& voice);

}  // namespace line21::app
