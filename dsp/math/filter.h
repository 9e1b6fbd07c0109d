// Filter design shared by the IQ demodulator and the transmitter's noise source.
#pragma once

#include <cmath>
#include <numbers>
#include <vector>

namespace line21::dsp {

/// A Hamming-windowed sinc of 2 x `half` + 1 taps and unit gain. `cutoff` is in cycles a sample.
inline std::vector<float> low_pass_taps(double cutoff, int half) {
  std::vector<float> taps;
  double total = 0;
  for (int k = -half; k <= half; ++k) {
    const double angle = 2 * std::numbers::pi * cutoff * k;
    const double window = 0.54 + 0.46 * std::cos(std::numbers::pi * k / (half + 1));
    taps.push_back(static_cast<float>(window * (k == 0 ? 1 : std::sin(angle) / angle)));
    total += taps.back();
  }
  for (float& tap : taps) tap /= static_cast<float>(total);
  return taps;
}

}  // namespace line21::dsp
