// Finds line 21 waveforms in samples whose rate and layout are unknown, by the even cycles of their run-ins.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace line21::dsp {

struct FoundWaveform {
  double start = 0;  ///< The sample at which the third start bit rises.
  double bit_samples = 0;
  std::uint16_t data = 0;
};

/// In order, and each confirmed by the slicer. A bit lasts from `shortest` to `longest` samples.
std::vector<FoundWaveform> find_waveforms(std::span<const float> samples, double shortest, double longest);

}  // namespace line21::dsp
