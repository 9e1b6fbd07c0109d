// Capture cards store a field twice when they miss one, and leave no mark. Text may repeat by right, but
// hardly on both fields at once, and no encoder doubles the end of an XDS packet.
#pragma once

#include <array>
#include <optional>
#include <utility>

#include "decoder/codes.h"
#include "dsp/pair.h"

namespace line21::decoder {

class RepeatFinder {
 public:
  struct Repeat {
    /// It is the field's last pair over again, and not a null or a code, which come twice.
    bool again = false;
    bool both = false;          ///< It is field 2's, and field 1's came again too.
    bool other_lately = false;  ///< The other field's came again in this frame, or just before.
    bool stored_twice = false;  ///< Either that, or the capture has lately stored a field twice.
  };

  Repeat push(const ReceivedPair& pair) {
    constexpr std::int64_t kApartFrames = 2;  // Some cards repeat the second field a little after the first.
    constexpr std::int64_t kRememberedFrames = 900;  // As far as a piece looks back.
    const int first = without_parity(pair.bytes[0]);
    const bool same = std::exchange(last_bits_[pair.field - 1], bits_of(pair.bytes)) == bits_of(pair.bytes);
    const bool comes_twice = first == 0 || is_control(first);
    if (!same || !pair.good() || comes_twice) return {};
    again_frames_[pair.field - 1] = pair.frame;
    const std::optional<std::int64_t> other = again_frames_[2 - pair.field];
    const bool other_lately = other && pair.frame - *other <= kApartFrames;
    if (pair.field == 2 && (first == kXdsEnd || (first < kXdsEnd && other_lately))) proof_frame_ = pair.frame;
    const bool capture_repeats = proof_frame_ && pair.frame - *proof_frame_ <= kRememberedFrames;
    return {true, other == pair.frame, other_lately, other_lately || capture_repeats};
  }

 private:
  std::array<unsigned, 2> last_bits_{};
  std::array<std::optional<std::int64_t>, 2> again_frames_;
  std::optional<std::int64_t> proof_frame_;  ///< When the capture last stored a field twice for sure.
};

}  // namespace line21::decoder
