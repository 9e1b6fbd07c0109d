// The findings of `lint` in words and as JSON, shared by the terminal and the report.
#pragma once

#include "apps/engine/result.h"
#include "decoder/formats/json.h"

namespace line21::app {

/// Such as "frame 120 (00:00:04;00) and 11 more, to 00:02:30;04".
std::string describe_occasions(const decoder::Finding& finding);
/// How many rules were broken, and how much was let pass.
std::string describe_findings(const LintResult& lint);

decoder::Json findings_json(const LintResult& lint);

}  // namespace line21::app
