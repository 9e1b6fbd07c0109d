#include "decoder/risk.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

namespace line21::decoder {
namespace {

/// Bayes' rule over the 128 bytes with good parity, which are taken to be equally likely. Their likelihoods
/// are those of an even or an odd number of flips, and sum in closed form.
float risk_by_soft_values(const ReceivedPair& pair, std::size_t byte) {
  constexpr int kBeyondDoubt = nats(12);  // Two such bits are wrong once in ten billion.
  const auto confidence = std::span(pair.confidence).subspan(8 * byte, 8);
  const unsigned flips = pair.bytes[byte] ^ pair.received[byte];
  if (flips == 0 && std::ranges::min(confidence) >= kBeyondDoubt) return 0;
  double chosen = 1;
  double even = 1;
  double odd = 0;
  for (std::size_t bit = 0; bit < 8; ++bit) {
    const double odds = std::exp(-confidence[bit] / kStepsPerNat);
    if ((flips >> bit & 1U) != 0) chosen *= odds;
    odd = std::exchange(even, even + odd * odds) * odds + odd;
  }
  return static_cast<float>(std::max(0.0, 1 - chosen / (odd_parity(pair.received[byte]) ? even : odd)));
}

}  // namespace

float byte_risk(const ReceivedPair& pair, std::size_t byte) {
  // Judgements, for what soft values cannot show.
  constexpr float kMendedRisk = 0.05F;    // In a table, which keeps none.
  constexpr float kDropoutRisk = 0.05F;   // A dropout may reach further than it was seen to.
  constexpr float kDisputedRisk = 0.25F;  // For each byte, so that a pair's is nearly a half.
  // Inference weighs only a few readings, by a model that is too sure of itself.
  constexpr float kInferenceDoubt = 0.03F;
  if (!odd_parity(pair.bytes[byte])) return 1;
  float risk = pair.bytes[byte] != pair.received[byte] ? kMendedRisk : 0;
  if (pair.noise > 0) risk = risk_by_soft_values(pair, byte);
  const bool is_inferred_reading = pair.status == PairStatus::ok || pair.has(kInferred);
  if (pair.noise > 0 && pair.inferred_risks && is_inferred_reading)
    risk = either((*pair.inferred_risks)[byte], kInferenceDoubt * risk);
  if (pair.has(kDropout)) risk = either(risk, kDropoutRisk);
  return pair.has(kDisputed) ? either(risk, kDisputedRisk) : risk;
}

}  // namespace line21::decoder
