// Finds the waveform on a line of which nothing is known.
#pragma once

#include <optional>
#include <vector>

#include "dsp/slicer/fit.h"

namespace line21::dsp {

/// The whole line as quarter-bit means from `line.first_bit()`, at the nominal clock.
std::vector<float> quarter_bits(const LineView& line);

/// The best fit anywhere on the line, however poor.
std::optional<Fit> search_loosely(const LineView& line);

/// A fit with the shape of line 21 data, whatever its parity.
std::optional<Fit> search_shape(const LineView& line);

/// A fit that is probably line 21 data, down to about 12 dB. For finding rows, where several lines vote.
std::optional<Fit> search_probable(const LineView& line);

/// A fit that shows on its own that this is line 21 data and not VITC, a test signal, a disc code or picture.
std::optional<Fit> search(const LineView& line);

}  // namespace line21::dsp
