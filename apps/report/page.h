// The report: one HTML file, with no scripts and nothing to fetch.
#pragma once

#include "apps/engine/wording/lint_findings.h"
#include "apps/engine/wording/summary.h"
#include "apps/report/exhibits.h"

namespace line21::app {

/// `check` is empty for an input with no waveform.
std::string report_page(const std::string& name, const Result& outcome, const Exhibits& exhibits,
                        const std::optional<dsp::CheckResult>& check, const decoder::Linter& linter,
                        const Topics& record);

/// For an input in which no video was found.
std::string refusal_page(const std::string& name, const dsp::NoVideo& refusal);

}  // namespace line21::app
