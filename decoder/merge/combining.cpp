#include "decoder/merge/combining.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "decoder/merge/likeness.h"

namespace line21::decoder {
namespace {

/// For each value that a byte may have been sent as.
using ByValue = std::array<double, 256>;

/// Of a byte that reads as `received`, if its bits are wrong independently, with those probabilities.
ByValue likelihoods(std::uint8_t received, const std::array<double, 8>& errors) {
  ByValue by_flips = {1};
  for (unsigned bit = 0; bit < 8; ++bit) {
    for (unsigned flips = 0; flips < 1U << bit; ++flips) {
      by_flips[flips | 1U << bit] = by_flips[flips] * errors[bit];
      by_flips[flips] *= 1 - errors[bit];
    }
  }
  ByValue by_value;
  for (unsigned value = 0; value < by_value.size(); ++value) by_value[value] = by_flips[value ^ received];
  return by_value;
}

/// A mixture: either the soft values are right, or the byte is damaged and they say little. Bad parity that
/// no weak bit explains makes the second certain.
ByValue evidence_of(const ReceivedPair& copy, std::size_t byte, float damage_rate) {
  constexpr double kDamagedBitError = 0.2;       // A dropout covers a few bits, and turns half of those.
  constexpr double kDamagedBesideDropout = 0.3;  // It may be in the other byte, or be erased already.
  std::array<double, 8> errors{};
  double bias = odd_parity(copy.bytes[byte]) ? 1 : -1;  // Towards good parity (Gallager's product).
  for (std::size_t bit = 0; bit < 8; ++bit) {
    errors[bit] =
        1 / (1 + std::exp(bit_confidence(copy, static_cast<int>(8 * byte + bit)) / double{kStepsPerNat}));
    bias *= 1 - 2 * errors[bit];
  }
  const double prior = copy.has(kDropout) ? kDamagedBesideDropout : damage_rate;
  const double damaged = prior / (prior + (1 - prior) * (1 + bias));
  ByValue mixture = likelihoods(copy.bytes[byte], errors);
  for (double& error : errors) error = std::max(error, kDamagedBitError);
  const ByValue if_damaged = likelihoods(copy.bytes[byte], errors);
  for (std::size_t value = 0; value < mixture.size(); ++value)
    mixture[value] = std::lerp(mixture[value], if_damaged[value], damaged);
  return mixture;
}

/// Sets that byte of `sum` to its likeliest value, with each bit's odds. Parity is left to judge the result.
void weigh_byte(std::span<const ReceivedPair> copies, std::span<const DamageRate> rates, std::size_t byte,
                ReceivedPair& sum) {
  constexpr double kTieBreak = 1.1;  // For the earliest copy: more than rounding, and less than any evidence.
  ByValue weights;
  weights.fill(1);
  weights[std::ranges::find_if(copies, &ReceivedPair::present)->bytes[byte]] = kTieBreak;
  for (std::size_t i = 0; i < copies.size(); ++i) {
    if (!copies[i].present()) continue;
    std::ranges::transform(weights, evidence_of(copies[i], byte, rates[i].per_byte()), weights.begin(),
                           std::multiplies());
    const double most = std::ranges::max(weights);
    for (double& weight : weights) weight /= most;
  }
  const auto best = static_cast<unsigned>(std::ranges::max_element(weights) - weights.begin());
  sum.bytes[byte] = static_cast<std::uint8_t>(best);
  for (unsigned bit = 0; bit < 8; ++bit) {
    std::array<double, 2> totals{};  // For the bit, and against it.
    for (unsigned value = 0; value < weights.size(); ++value)
      totals[(value ^ best) >> bit & 1U] += weights[value];
    const bool is_erased = std::ranges::none_of(copies, [&](const ReceivedPair& each) {
      return each.present() && bit_confidence(each, static_cast<int>(8 * byte + bit)) > 0;
    });
    const double steps =
        std::clamp<double>(kStepsPerNat * std::log(totals[0] / totals[1]), 1, ReceivedPair::kCertain);
    sum.confidence[8 * byte + bit] = is_erased ? 0 : static_cast<std::uint8_t>(steps);
  }
}

ReceivedPair weighed(std::span<const ReceivedPair> copies, std::span<const DamageRate> rates) {
  ReceivedPair sum;
  for (const std::size_t byte : {0, 1}) weigh_byte(copies, rates, byte, sum);
  float information = 0;
  for (std::size_t i = 0; i < copies.size(); ++i) {
    if (copies[i].present()) sum.sources |= 1U << i;
    if (copies[i].present() && copies[i].noise > 0) information += 1 / copies[i].noise;
  }
  sum.status = odd_parity(sum.bytes[0]) && odd_parity(sum.bytes[1]) ? PairStatus::ok : PairStatus::parity;
  sum.noise = information > 0 ? 1 / information : 0;
  sum.received = sum.bytes;
  const auto unharmed = [](const ReceivedPair& each) { return each.present() && !each.has(kDropout); };
  if (std::ranges::none_of(copies, unharmed) &&
      (information == 0 || std::ranges::count(sum.confidence, 0) > 0))
    sum.notes = kDropout;
  return sum;
}

}  // namespace

void DamageRate::add(const ReceivedPair& pair, const ReceivedPair& merged) {
  constexpr float kOneByteOfTwo = 0.5F;
  constexpr float kAveragedPairs = 300;     // Five seconds, as wear comes and goes.
  constexpr int kExplainsParity = nats(7);  // Noise seldom turns a surer bit than this.
  if (!pair.present()) return;
  const auto is_inexplicable = [&](std::size_t byte) {
    return !odd_parity(pair.bytes[byte]) &&
           std::ranges::min(std::span(pair.confidence).subspan(8 * byte, 8)) > kExplainsParity;
  };
  const bool is_belied = pair.status == PairStatus::parity && merged.good() &&
                         difference(pair, ReceivedPair::of(0, merged.bytes)) > kExplainsParity;
  const float damaged_bytes =
      pair.has(kDropout) || is_belied || is_inexplicable(0) || is_inexplicable(1) ? kOneByteOfTwo : 0;
  rate_ = std::max(kLeast, rate_ + (damaged_bytes - rate_) / kAveragedPairs);
}

bool is_sound(const ReceivedPair& pair) {
  constexpr int kSound = nats(14);
  if (pair.status != PairStatus::ok || pair.has(kDropout)) return false;
  auto confidence = pair.confidence;
  return std::ranges::all_of(std::array{confidence.data(), confidence.data() + 8}, [](std::uint8_t* byte) {
    std::partial_sort(byte, byte + 2, byte + 8);
    return byte[0] + byte[1] >= kSound;
  });
}

ReceivedPair combined(std::span<const ReceivedPair> copies, std::span<const DamageRate> rates) {
  const ReceivedPair& master = copies[0];
  if (std::ranges::none_of(copies.subspan(1), &ReceivedPair::present)) return master;
  auto chosen = std::ranges::find_if(copies, &ReceivedPair::present);
  ReceivedPair pair = *chosen;
  const auto differs = [&](const ReceivedPair& each) { return each.present() && each.bytes != pair.bytes; };
  const bool is_alone = std::ranges::count_if(copies, &ReceivedPair::present) == 1;
  if (!is_alone && (!is_sound(pair) || std::ranges::any_of(copies, differs))) {
    pair = weighed(copies, rates);
    // A sound copy that has won is taken as it is.
    chosen = std::ranges::find_if(copies,
                                  [&](const ReceivedPair& each) { return !differs(each) && is_sound(each); });
    if (chosen != copies.end()) pair = *chosen;
  }
  if (chosen != copies.end() && chosen != copies.begin()) {
    pair.sources = 1U << (chosen - copies.begin());
    pair.notes &= kDropout | kInferred;
  }
  if (master.present() && pair.bytes == master.bytes) pair.sources = master.sources;
  if (std::ranges::any_of(copies, [&](const ReceivedPair& each) { return differs(each) && is_sound(each); }))
    pair.notes |= kDisputed;
  pair.frame = master.frame;
  pair.field = master.field;
  pair.line = master.line;
  return pair;
}

}  // namespace line21::decoder
