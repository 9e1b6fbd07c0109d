// The clock run-in is a tone at the bit rate, so four samples a bit give its two phases by sums alone.
#pragma once

#include <array>
#include <cstddef>
#include <span>

namespace line21::dsp {

/// One bin of a discrete Fourier transform, at the bit rate.
struct RunInTone {
  float level = 0;  ///< The samples' mean.
  float cosine = 0;
  float sine = 0;

  /// The tone's mean square.
  [[nodiscard]] float power() const { return (cosine * cosine + sine * sine) / 2; }
};

/// `quarter_bits` holds one whole cycle or more.
inline RunInTone run_in_tone(std::span<const float> quarter_bits) {
  std::array<float, 4> cycle{};
  for (std::size_t at = 0; at + cycle.size() <= quarter_bits.size(); at += cycle.size()) {
    for (std::size_t i = 0; i < cycle.size(); ++i) cycle[i] += quarter_bits[at + i];
  }
  const float share = 1 / static_cast<float>(quarter_bits.size());
  return {(cycle[0] + cycle[1] + cycle[2] + cycle[3]) * share, 2 * (cycle[0] - cycle[2]) * share,
          2 * (cycle[1] - cycle[3]) * share};
}

}  // namespace line21::dsp
