// What a run found, in words and as JSON.
#pragma once

#include "apps/engine/result.h"
#include "apps/engine/wording/notices.h"
#include "apps/engine/wording/text.h"
#include "decoder/formats/json.h"

namespace line21::app {

using decoder::Json;

std::string describe_capture(const dsp::CaptureInfo& info);
std::string describe_reception(const Result& result);
/// For an input that has video, but no waveform.
std::string describe_silence(const Voice& voice);
std::string describe_services(const decoder::Tally& tally);
/// A name from the JSON, such as call_letters, for a person to read.
std::string in_words(std::string_view name);
std::string describe_values(const decoder::Values& values);

/// Name and value, for `info` and the report.
using Topics = std::vector<std::pair<std::string, std::string>>;
Topics topics(const Result& result);

/// The output of `info --json`.
Json info_json(const Result& result, const Voice& voice);

}  // namespace line21::app
