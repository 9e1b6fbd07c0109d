// What a run found, in words and as JSON.
#pragma once

#include "apps/engine/pipeline.h"
#include "apps/engine/wording/notices.h"
#include "apps/output/console.h"
#include "decoder/formats/json.h"

namespace line21::app {

using decoder::Json;

std::string describe_capture(const dsp::CaptureInfo& info);
std::string describe_reception(const Result& outcome);
std::string describe_services(const decoder::Tally& tally);
std::string describe_values(const decoder::Values& values);

/// Name and value, for `info` and the report.
using Topics = std::vector<std::pair<std::string, std::string>>;
Topics topics(const Result& outcome);

/// The output of `info --json`.
Json info_json(const Result& outcome, const Voice& voice);

/// Runs the pipeline, showing progress on a terminal.
Result run_with_progress(Input& input, const Decoding& options, Observer observer = {});

}  // namespace line21::app
