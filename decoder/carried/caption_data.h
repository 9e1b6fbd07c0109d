// What digital video carries for one picture. Most carriages are built on the triplet of cc_data:
//
//   11111, valid, type (2 bits) | two bytes
//
// Types 0 and 1 are line 21's two fields, and 2 and 3 are DTV (CEA-708) captions or padding.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "dsp/pair.h"

namespace line21::decoder {

struct CarriedPair {
  std::uint8_t side = 0;  ///< 0 for field 1.
  Bytes bytes{};

  /// Whether it is more than a null, or the two zeros that stand for no pair.
  [[nodiscard]] bool busy() const { return bytes != kNullBytes && bytes != Bytes{}; }
  bool operator==(const CarriedPair&) const = default;
};
using CarriedPairs = std::vector<CarriedPair>;

bool any_busy(const CarriedPairs& pairs);

struct CaptionData {
  CarriedPairs pairs;
  std::string_view carriage;    ///< The name of the way in which they came.
  bool has_708 = false;         ///< A packet of DTV captions begins here.
  bool damaged = false;         ///< A length or a checksum is wrong. The pairs are as they stand.
  bool of_whole_group = false;  ///< The pairs are for all of a group, from the picture that is shown first.

  /// Adds what whole triplets in `bytes` hold.
  void add_triplets(std::string_view bytes);
};

constexpr bool is_valid_triplet(unsigned marker) { return (marker & 4U) != 0; }
constexpr bool is_dtv_triplet(unsigned marker) { return (marker & 2U) != 0; }
/// 0 for field 1.
constexpr std::uint8_t triplet_side(unsigned marker) { return static_cast<std::uint8_t>(marker & 1U); }

constexpr std::uint8_t triplet_marker(int field, bool valid) {
  return static_cast<std::uint8_t>((valid ? 0xFC : 0xF8) + field - 1);
}
/// DTV data that is not valid.
constexpr std::uint8_t kPaddingTriplet = 0xFA;

// Past the end of a packet, these read zeros and nothing.
constexpr unsigned byte_at(std::string_view bytes, std::size_t index) {
  return index < bytes.size() ? static_cast<unsigned char>(bytes[index]) : 0;
}
constexpr Bytes two_at(std::string_view bytes, std::size_t index) {
  return bytes_of_bits(byte_at(bytes, index) | byte_at(bytes, index + 1) << 8U);
}
constexpr std::size_t big_endian(std::string_view bytes, std::size_t index, std::size_t count) {
  std::size_t value = 0;
  for (std::size_t i = 0; i < count; ++i) value = value << 8U | byte_at(bytes, index + i);
  return value;
}
constexpr std::string_view part_at(std::string_view bytes, std::size_t index,
                                   std::size_t count = std::string_view::npos) {
  return index < bytes.size() ? bytes.substr(index, count) : std::string_view();
}

}  // namespace line21::decoder
