// The options that several commands share.
#pragma once

#include "apps/cli/options/option.h"
#include "apps/cli/options/values.h"
#include "apps/engine/job.h"

namespace line21::app {

Option profile_option(dsp::Profile& profile);

/// Rate, sample format and the layout of a dump: how samples are stored.
void add_sample_options(Options& options, dsp::CaptureOptions& capture, const std::string& group);
/// The input's kind, and the part of it to read.
void add_source_options(Options& options, InputOptions& input);
void add_input_options(Options& options, InputOptions& input);
void add_join_option(Options& options, bool& join);
/// Those that change the pairs.
void add_correction_options(Options& options, Decoding& decoding);
void add_decoding_options(Options& options, Decoding& decoding);

}  // namespace line21::app
