// Tells a run of samples that holds a carrier, as FM from a tape or disc does, from one that holds video.
#pragma once

#include <span>
#include <vector>

namespace line21::dsp {

/// A band of the spectrum that stands above those below it.
struct Hump {
  double cycles_per_sample = 0;
  double share = 0;  ///< Of all the power above the noise.
};

/// As many as `find_humps` looks at.
constexpr std::size_t kHumpSamples = 1 << 15;

/// The strongest first. Colour-under, sound and a disc's digital sound lie lower, and may be among them.
std::vector<Hump> find_humps(std::span<const float> samples);

/// Whether the samples hold just two narrow carriers in the ratio of VHS Hi-Fi's 1.3 and 1.7 MHz.
bool looks_like_hifi(std::span<const float> samples);

}  // namespace line21::dsp
