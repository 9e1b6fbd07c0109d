// Takes the jitter out of the same line of successive frames, so that they can be looked at together.
#pragma once

#include <span>
#include <vector>

#include "dsp/field.h"

namespace line21::dsp {

/// `lines` with their origins moved, each by under a bit, so that what they have in common coincides. It
/// needs no model of the waveform, and so works under any channel.
std::vector<LineView> align(std::span<const LineView> lines);

}  // namespace line21::dsp
