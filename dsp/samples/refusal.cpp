#include "dsp/samples/refusal.h"

#include <fmt/format.h>

#include <numeric>

#include "dsp/math/spectrum.h"
#include "dsp/ntsc.h"

namespace line21::dsp {

void require_usable_rate(double rate_hz) {
  if (!(rate_hz >= kLowestRateHz)) {
    throw NoVideo(
        fmt::format(
            "a sample rate of {:.3g} MS/s is too low to carry the 503 kb/s data; capture at 2 MS/s or more",
            rate_hz / 1e6),
        true);
  }
  if (rate_hz > kHighestRateHz) {
    throw std::runtime_error(fmt::format(
        "a sample rate of {:.4g} MS/s is past the limit of {:g} MS/s; check --rate, or resample the capture",
        rate_hz / 1e6, kHighestRateHz / 1e6));
  }
}

bool looks_like_fm(std::span<const float> samples) {
  constexpr std::size_t kBins = 512;
  const std::vector<float> power =
      power_spectrum(samples.first(std::min<std::size_t>(samples.size(), 1 << 15)), kBins);
  const auto sum = [&](std::size_t from, std::size_t to) {
    return std::accumulate(&power[from], &power[std::min(to, kBins / 2)], 0.0);
  };
  const double total = sum(0, kBins);
  // Noise that is flat up to any cut-off has at most 46 % of its power within 30 % of one frequency.
  for (std::size_t centre = kBins / 20; centre < kBins / 2; ++centre) {
    if (sum(centre * 7 / 10, centre * 13 / 10) > 0.62 * total) return true;
  }
  return false;
}

}  // namespace line21::dsp
