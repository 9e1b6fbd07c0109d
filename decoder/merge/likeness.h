// The evidence that two received pairs are copies of one that was sent, in steps of confidence.
#pragma once

#include <algorithm>
#include <bit>

#include "dsp/pair.h"

namespace line21::decoder {

/// Even a clear pair is sometimes wrong, so no one difference counts for more than this.
constexpr int kWorstLikeness = -nats(6);

/// What stands in for the soft values of a pair that was not read from a waveform. A byte with bad parity is
/// wrong in some bit, and says little against any reading.
constexpr int kGoodPairConfidence = nats(8);
constexpr int kGoodByteConfidence = nats(5);
constexpr int kBadByteConfidence = nats(1);
/// No caller tells greater differences apart, so the sum stops here.
constexpr int kPlainDifference = nats(12);

inline int bit_confidence(const ReceivedPair& pair, int bit) {
  if (pair.noise > 0) return pair.confidence[bit];
  if (!odd_parity(pair.bytes[bit / 8]) || pair.has(kDropout)) return kBadByteConfidence;
  return pair.status == PairStatus::ok ? kGoodPairConfidence : kGoodByteConfidence;
}

/// What it costs to explain their differences by errors.
inline int difference(const ReceivedPair& one, const ReceivedPair& other) {
  int cost = 0;
  for (unsigned rest = bits_of(one.bytes) ^ bits_of(other.bytes); rest != 0 && cost < kPlainDifference;
       rest &= rest - 1)
    cost +=
        std::min(bit_confidence(one, std::countr_zero(rest)), bit_confidence(other, std::countr_zero(rest)));
  return cost;
}

/// Whether it is a null, allowing for noise. Nulls are so common that a few weak bits do not make it anything
/// else.
inline bool is_idle(const ReceivedPair& pair) {
  static constexpr ReceivedPair kNull = ReceivedPair::of(0, kNullBytes);
  constexpr int kNullOdds = nats(7);
  return difference(pair, kNull) < kNullOdds;
}
/// Nulls match almost anywhere.
constexpr int kIdleSurprise = nats(0.25);

/// `surprise` is how unlikely `one` is to be matched by chance.
inline int likeness(const ReceivedPair& one, int surprise, const ReceivedPair& other) {
  if (!one.present() || !other.present()) return 0;
  if (surprise == kIdleSurprise && is_idle(other)) return surprise;
  return std::max(surprise - difference(one, other), kWorstLikeness);
}

}  // namespace line21::decoder
