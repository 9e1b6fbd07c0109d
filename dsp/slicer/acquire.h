// Locks to a waveform too weak or too distorted for any one line to show it, by looking at many together.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "dsp/slicer/channel_estimate.h"
#include "dsp/slicer/mean_line.h"
#include "dsp/slicer/track.h"

namespace line21::dsp {

struct Acquisition {
  Track track;
  std::vector<Echo> echoes;
};

/// `received` are the same line of successive frames. `hints` are tracks worth trying first. With
/// `exhaustive`, every timing is tried under an unknown channel, which takes some milliseconds.
std::optional<Acquisition> acquire(std::span<const LineView> received, std::span<const Track> hints,
                                   bool exhaustive);

}  // namespace line21::dsp
