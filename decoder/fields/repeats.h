// Capture cards store a field twice when they miss one, and leave no mark. Text may repeat by right, but
// hardly on both fields at once.
#pragma once

#include <array>
#include <utility>

#include "decoder/codes.h"
#include "dsp/pair.h"

namespace line21::decoder {

class RepeatFinder {
 public:
  struct Repeat {
    /// It is the field's last pair over again, and not a null or a code, which come twice.
    bool again = false;
    bool both = false;  ///< It is field 2's, and field 1's came again too.
  };

  Repeat push(const ReceivedPair& pair) {
    const int first = without_parity(pair.bytes[0]);
    const bool same = std::exchange(last_bits_[pair.field - 1], bits_of(pair.bytes)) == bits_of(pair.bytes);
    const bool comes_twice = first == 0 || is_control(first);
    const bool again = same && pair.good() && !comes_twice;
    return {again, std::exchange(last_again_, again) && again && pair.field == 2};
  }

 private:
  std::array<unsigned, 2> last_bits_{};
  bool last_again_ = false;
};

}  // namespace line21::decoder
