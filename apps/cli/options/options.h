// The options that several commands share, and the reading of their values.
#pragma once

#include <span>

#include "apps/cli/commands/command.h"
#include "apps/engine/pipeline.h"
#include "dsp/measure/table2.h"

namespace line21::app {

// Each throws `std::runtime_error` with what the value should have been.
double parse_number(const std::string& text, double least, double most);
int parse_integer(const std::string& text, int least, int most);
/// 28636364, 28.636M, 500k or 8fsc.
double parse_frequency(const std::string& text);
/// 21,284 or 10-21,273-284.
std::vector<int> parse_list(const std::string& text, int least, int most);
std::int64_t parse_ticks(const std::string& text);
/// Its place among `choices`, in any case.
std::size_t parse_choice(const std::string& text, std::span<const std::string_view> choices);
decoder::Service parse_service(const std::string& text);

Option flag(std::string names, std::string help, bool& target, bool value = true);
Option input_argument(std::string& path);
Option profile_option(dsp::Profile& profile);

/// Rate, sample format and the layout of a dump: how samples are stored.
void add_sample_options(Options& options, dsp::CaptureOptions& capture, const std::string& group);
/// The input's kind, and the part of it to read.
void add_source_options(Options& options, InputOptions& input);
void add_input_options(Options& options, InputOptions& input);
/// Those that change the pairs.
void add_correction_options(Options& options, Decoding& decoding);
void add_decoding_options(Options& options, Decoding& decoding);

}  // namespace line21::app
