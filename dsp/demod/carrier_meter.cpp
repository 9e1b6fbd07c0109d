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
  constexpr int kLobeBins = 2;  // A Hann window's main lobe reaches so far either side.
  constexpr int kMarginBins = kLobeBins + 1;
  const double bin_hz = rate_hz / static_cast<double>(spectrum.size());
  const auto bin_of = [&](double hz) {
    return std::clamp<std::ptrdiff_t>(std::lround(hz / bin_hz), kMarginBins,
                                      std::ssize(spectrum) / 2 - kMarginBins);
  };
  const auto peak =
      std::max_element(spectrum.begin() + bin_of(band.low_hz), spectrum.begin() + bin_of(band.high_hz) + 1);
  // The noise floor is the median over the band and a third as much on each side.
  const double margin_hz = (band.high_hz - band.low_hz) / 3;
  std::vector<float> around(spectrum.begin() + bin_of(band.low_hz - margin_hz),
                            spectrum.begin() + bin_of(band.high_hz + margin_hz) + 1);
  const double noise = median(around);
  if (!(*peak > least_ratio * noise) || peak[-1] <= 0 || peak[1] <= 0) return std::nullopt;
  // Gaussian interpolation, a parabola through the logarithms: a Hann peak is nearly that shape.
  const std::array levels = {std::log(peak[-1]), std::log(peak[0]), std::log(peak[1])};
  const double bin = static_cast<double>(peak - spectrum.begin()) - 1 + refine_peak(levels, 1);
  const double power = std::accumulate(peak - kLobeBins, peak + kLobeBins + 1, -(2 * kLobeBins + 1) * noise);
  return Tone{bin * bin_hz, power, noise / bin_hz};
}

/// The mean periodogram of six half lines from sample `first`, leaving out each one's first `skip_us`.
std::vector<float> half_line_spectrum(HeldSamples& rf, double first, double rate_hz, double skip_us) {
  constexpr int kHalfLines = 6;
  constexpr double kLongestSeconds = 21e-6;  // It ends before the level next changes.
  const std::size_t size = std::bit_floor(static_cast<std::size_t>(kLongestSeconds * rate_hz));
  std::vector<float> samples;
  for (int half = 0; half < kHalfLines; ++half) {
    const auto part = rf.read(std::llround(first + (half * kLineUs / 2 + skip_us) * rate_hz / 1e6), size);
    if (part.size() == size) samples.insert(samples.end(), part.begin(), part.end());
  }
  return power_spectrum(samples, size);
}

}  // namespace

std::optional<CarrierReading> measure_carriers(HeldSamples& rf, double broad, double rate_hz,
                                               const Band& tips) {
  // De-emphasis has not been applied, so the carrier overshoots after each edge.
  constexpr double kTipSettledUs = 5;
  constexpr double kBlankingSettledUs = 9;
  // Blanking lies 0.29 to 0.84 MHz above the tip. Its band takes in the tip too, so that a tone that has not
  // moved is seen for what it is.
  constexpr double kBelowTipHz = 0.3e6;
  constexpr double kAboveTipHz = 1.3e6;
  constexpr double kLeastDeviationHz = 0.15e6;
  constexpr double kLeastRatio = 5;     // To the noise floor: 7 dB.
  constexpr double kFaintestTip = 0.1;  // Of the power at blanking. Anything less is a peak in the noise.
  const auto tip =
      find_tone(half_line_spectrum(rf, broad, rate_hz, kTipSettledUs), rate_hz, tips, kLeastRatio);
  if (!tip) return std::nullopt;
  // The equalising pulses after the broad ones, or else those before: Type C may lack the former.
  for (const double lines : {3, -3}) {
    const auto blanking =
        find_tone(half_line_spectrum(rf, broad + lines * rate_hz / kLineRateHz, rate_hz, kBlankingSettledUs),
                  rate_hz, {tip->hz - kBelowTipHz, tip->hz + kAboveTipHz}, kLeastRatio);
    if (blanking && blanking->hz >= tip->hz + kLeastDeviationHz &&
        tip->power > kFaintestTip * blanking->power)
      return CarrierReading{{tip->hz, blanking->hz},
                            blanking->power,
                            blanking->noise_per_hz * CarrierReading::kNoiseBandwidthHz};
  }
  return std::nullopt;
}

double find_colour_under(std::span<const float> spectrum, double rate_hz) {
  constexpr Band kColourUnder = {0.59e6, 0.78e6};  // Around VHS's 629 kHz, Beta's 688 and 8 mm's 743.
  constexpr double kLeastRatio = 4;                // To the noise floor: 6 dB.
  const auto tone = find_tone(spectrum, rate_hz, kColourUnder, kLeastRatio);
  return tone ? tone->hz : 0;
}

}  // namespace line21::dsp
