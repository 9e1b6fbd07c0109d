#include "dsp/samples/refusal.h"

#include <fmt/format.h>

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

}  // namespace line21::dsp
