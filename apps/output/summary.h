// What a run found, in words and as JSON.
#pragma once

#include "apps/output/console.h"
#include "apps/pipeline/pipeline.h"
#include "decoder/formats/json.h"

namespace line21::app {

using decoder::Json;

constexpr const char* kNoSignal = "no line 21 signal was found; 'line21 report' shows what the lines hold";

/// "1 caption", "2 captions".
std::string counted(std::int64_t count, std::string_view noun);
/// "frames 30-59 (00:00:01.001)".
std::string frame_range(std::int64_t first, std::int64_t last);

std::string describe_capture(const dsp::CaptureInfo& info);
std::string describe_reception(const Outcome& outcome);
std::string describe_services(const decoder::Tally& tally);
std::string describe_values(const decoder::Values& values);
std::vector<std::string> warnings(const Outcome& outcome, const DecodeOptions& options);

/// Name and value, for `info` and the report.
using Facts = std::vector<std::pair<std::string, std::string>>;
Facts facts(const Outcome& outcome);

/// The output of `info --json`.
Json info_json(const Outcome& outcome, const DecodeOptions& options);

/// Runs the pipeline, showing progress on a terminal.
Outcome run_with_progress(Input& input, const DecodeOptions& options, Listeners listeners = {});

}  // namespace line21::app
