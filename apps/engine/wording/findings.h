// The results of `check` and `fields` as rows of words, shared by the terminal and the report.
#pragma once

#include "apps/engine/result.h"
#include "apps/engine/wording/voice.h"
#include "decoder/formats/json.h"
#include "dsp/measure/checker.h"

namespace line21::app {

std::string_view name_of(dsp::Profile profile);

/// Sentences on which limits failed, which passed, and what capture would show the rest.
std::vector<std::string> describe_verdict(const dsp::CheckResult& result);
std::vector<std::string> describe_caveats(const dsp::CheckResult& result, const Voice& voice);
/// `verdict`, `profile`, and the keys of the limits that `failed`, `passed` and were `not_judged`.
decoder::Json verdict_json(const dsp::CheckResult& result);

/// Quantity, value with its uncertainty and unit, nominal, limits, margin and verdict.
using MeasurementRow = std::array<std::string, 6>;
const MeasurementRow& measurement_headings();
MeasurementRow describe(const dsp::Measurement& measurement, dsp::Profile profile);
std::vector<std::string> describe_failures(const dsp::FieldCheck& field);

std::string describe(const decoder::Evidence& evidence);
std::string describe(const decoder::Fault& fault);
/// A line for each kind on each field, with the first few times.
std::vector<std::string> describe_by_kind(const std::vector<decoder::Fault>& faults);

}  // namespace line21::app
