// A triplet of cc_data, as A/53 and SMPTE 333M carry it:
//
//   11111, valid, type (2 bits) | two bytes
//
// Types 0 and 1 are line 21's two fields, and 2 and 3 are DTV captions or padding.
#pragma once

#include <cstdint>

namespace line21::decoder {

constexpr bool is_valid_triplet(unsigned marker) { return (marker & 4U) != 0; }
constexpr bool is_dtv_triplet(unsigned marker) { return (marker & 2U) != 0; }
/// 0 for field 1.
constexpr std::uint8_t triplet_side(unsigned marker) { return static_cast<std::uint8_t>(marker & 1U); }

constexpr std::uint8_t triplet_marker(int field, bool valid) {
  return static_cast<std::uint8_t>((valid ? 0xFC : 0xF8) + field - 1);
}
/// DTV data that is not valid.
constexpr std::uint8_t kPaddingTriplet = 0xFA;

}  // namespace line21::decoder
