#include "dsp/demod/carrier_meter.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "dsp/math/spectrum.h"
#include "dsp/math/statistics.h"
#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

struct Tone {
  double hz = 0;
  double power = 0;
  double noise_per_hz = 0;
};

/// The strongest tone in `band`, if it stands out from the noise around it.
std::optional<Tone> find_tone(std::span<const float> spectrum, double rate_hz, const Band& band,
                              double least_ratio) {
  const double bin_hz = rate_hz / static_cast<double>(spectrum.size());
  const auto bin_of = [&](double hz) {
    return std::clamp<std::ptrdiff_t>(std::lround(hz / bin_hz), 3, std::ssize(spectrum) / 2 - 3);
  };
  const auto peak =
      std::max_element(spectrum.begin() + bin_of(band.low_hz), spectrum.begin() + bin_of(band.high_hz) + 1);
  const double reach_hz = band.high_hz - band.low_hz;
  std::vector<float> around(spectrum.begin() + bin_of(band.low_hz - reach_hz / 3),
                            spectrum.begin() + bin_of(band.high_hz + reach_hz / 3) + 1);
  const double noise = median(around);
  if (!(*peak > least_ratio * noise) || peak[-1] <= 0 || peak[1] <= 0) return std::nullopt;
  const std::array levels = {std::log(peak[-1]), std::log(peak[0]),
                             std::log(peak[1])};  // A Hann peak is nearly Gaussian.
  return Tone{(static_cast<double>(peak - spectrum.begin()) - 1 + refine_peak(levels, 1)) * bin_hz,
              std::accumulate(peak - 2, peak + 3, -5 * noise), noise / bin_hz};
}

/// Of six half lines from sample `first`, leaving out each one's first `skip_us`.
std::vector<float> half_line_spectrum(HeldSamples& rf, double first, double rate_hz, double skip_us) {
  const std::size_t size = std::bit_floor(static_cast<std::size_t>(21e-6 * rate_hz));
  std::vector<float> samples;
  for (int half = 0; half < 6; ++half) {
    const auto part = rf.read(std::llround(first + (half * kLineUs / 2 + skip_us) * rate_hz / 1e6), size);
    if (part.size() == size) samples.insert(samples.end(), part.begin(), part.end());
  }
  return power_spectrum(samples, size);
}

}  // namespace

std::optional<CarrierReading> measure_carriers(HeldSamples& rf, double broad, double rate_hz,
                                               const Band& tips) {
  constexpr double kLeastRatio = 5;
  constexpr double kFaintestTip = 0.1;  // Of the power at blanking. Anything less is a peak in the noise.
  const auto tip = find_tone(half_line_spectrum(rf, broad, rate_hz, 5), rate_hz, tips, kLeastRatio);
  if (!tip) return std::nullopt;
  // The equalising pulses after the broad ones, or else those before: Type C may lack the former.
  for (const double lines : {3, -3}) {
    const auto blanking = find_tone(half_line_spectrum(rf, broad + lines * rate_hz / kLineRateHz, rate_hz, 9),
                                    rate_hz, {tip->hz - 0.3e6, tip->hz + 1.3e6}, kLeastRatio);
    if (blanking && blanking->hz >= tip->hz + 0.15e6 && tip->power > kFaintestTip * blanking->power)
      return CarrierReading{{tip->hz, blanking->hz}, blanking->power, blanking->noise_per_hz * 4.2e6};
  }
  return std::nullopt;
}

double find_colour_under(std::span<const float> spectrum, double rate_hz) {
  const auto tone = find_tone(spectrum, rate_hz, {0.59e6, 0.78e6}, 4);
  return tone ? tone->hz : 0;
}

}  // namespace line21::dsp
