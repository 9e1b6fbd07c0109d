// One pair from several copies of it, each weighed by its own evidence.
#pragma once

#include <span>

#include "dsp/pair.h"

namespace line21::decoder {

/// How often a capture has lately been damaged beyond what its soft values admit, as by dropouts. Where
/// parity or the other copies show some such damage, more may pass unseen.
class DamageRate {
 public:
  /// `merged` is what all the copies made of that pair.
  void add(const ReceivedPair& pair, const ReceivedPair& merged);
  [[nodiscard]] float per_byte() const { return rate_; }

 private:
  static constexpr float kLeast = 1e-4F;  ///< Even a good tape has a dropout on line 21 every few minutes.
  float rate_ = kLeast;
};

/// Good parity misleads only if two bits are wrong, so it is enough that each byte's two weakest are sure.
bool is_sound(const ReceivedPair& pair);

/// The first of `copies` is the master's, and each has its capture's entry in `rates`. A tie goes to the
/// earliest.
ReceivedPair combined(std::span<const ReceivedPair> copies, std::span<const DamageRate> rates);

}  // namespace line21::decoder
