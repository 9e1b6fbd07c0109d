// What a run found, in words and as JSON.
#pragma once

#include "apps/engine/pipeline.h"
#include "apps/engine/wording/notices.h"
#include "apps/output/console.h"
#include "decoder/formats/json.h"

namespace line21::app {

using decoder::Json;

std::string describe_capture(const dsp::CaptureInfo& info);
std::string describe_reception(const Outcome& outcome);
std::string describe_services(const decoder::Tally& tally);
std::string describe_values(const decoder::Values& values);

/// Name and value, for `info` and the report.
using Facts = std::vector<std::pair<std::string, std::string>>;
Facts facts(const Outcome& outcome);

/// The output of `info --json`.
Json info_json(const Outcome& outcome);

/// Runs the pipeline, showing progress on a terminal.
Outcome run_with_progress(Input& input, const DecodeOptions& options, Listeners listeners = {});

}  // namespace line21::app
