// A risk is the probability that something is not as it was sent.
#pragma once

#include "dsp/pair.h"

namespace line21::decoder {

/// Of two that are independent.
constexpr float either(float one_risk, float other_risk) { return 1 - (1 - one_risk) * (1 - other_risk); }

/// Of byte 0 or 1 of a pair that is present.
float byte_risk(const ReceivedPair& pair, std::size_t byte);

}  // namespace line21::decoder
