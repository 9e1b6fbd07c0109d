// Measures an FM signal where it rests: on the broad pulses of the vertical interval, and between the
// equalising ones. A peak in the spectrum, unlike a discriminator's mean, is not pulled aside by noise.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "dsp/demod/fm.h"

namespace line21::dsp {

struct CarrierReading {
  static constexpr double kNoiseBandwidthHz = 4.2e6;  ///< That of NTSC video.

  Carriers carriers;
  double carrier_power = 0;  ///< At blanking.
  double noise_power = 0;    ///< In `kNoiseBandwidthHz`.

  [[nodiscard]] double cnr_db() const {
    constexpr double kLeastNoiseShare = 1e-9;  // A signal without noise reads 90 dB.
    return 10 * std::log10(carrier_power / std::max(noise_power, kLeastNoiseShare * carrier_power));
  }
};

/// `broad` is the sample at which the broad pulses begin. The tip is looked for within `tips`.
std::optional<CarrierReading> measure_carriers(HeldSamples& rf, double broad, double rate_hz,
                                               const Band& tips);

/// The frequency of a colour-under carrier in `spectrum`, whose bins span the sample rate; or 0.
double find_colour_under(std::span<const float> spectrum, double rate_hz);

}  // namespace line21::dsp
