#include "dsp/samples/refusal.h"

#include "dsp/ntsc.h"

namespace line21::dsp {

void require_usable_rate(double rate_hz) {
  if (!(rate_hz >= kLowestRateHz)) {
    throw NoVideo(Problem(ProblemCode::rate_too_low, {rate_hz / 1e6}));
  }
  if (rate_hz > kHighestRateHz) {
    throw Problem(ProblemCode::rate_too_high, {rate_hz / 1e6, kHighestRateHz / 1e6});
  }
}

}  // namespace line21::dsp
