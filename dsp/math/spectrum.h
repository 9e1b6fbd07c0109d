// Spectra and autocorrelation, by FFTW.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace line21::dsp {

/// Welch's method with a Hann window and no overlap: the mean power in each of `size` bins. Bin k is at
/// k / size cycles a sample. With `iq`, `values` holds I and Q in turn; otherwise each block's mean is taken
/// off first.
std::vector<float> power_spectrum(std::span<const float> values, std::size_t size, bool iq = false);

/// Autocorrelation, 1 at lag 0, of what varies faster than `longest_period`. All zero for a flat signal.
std::vector<float> autocorrelation(std::span<const float> values, std::size_t longest_period);

/// The lags of local maxima above `least` in [first, last], the highest first.
std::vector<std::size_t> peaks(std::span<const float> values, std::size_t first, std::size_t last,
                               float least);

/// The position of the peak at `index`, by parabolic interpolation with its two neighbours.
double refine_peak(std::span<const float> values, std::size_t index);

}  // namespace line21::dsp
