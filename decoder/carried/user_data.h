// Byte pairs in the packets of digital video.
//
//   A/53      "GA94" 03, count (5 bits), FF, then that many triplets: see carried/caption_data.h.
//             In MPEG-2 it is picture user data; in H.264 and HEVC, an SEI message of type 4 after B5 00 31.
//   SCTE 20   03 81, count (5 bits), then for each: priority (2), field (2), line (5), two reversed bytes, 1.
//   DVD       "CC" 01 F8, before each group of pictures: see formats/carriage.h.
//   DV        Auxiliary pack 65: field 1's two bytes, then field 2's.
#pragma once

#include <string_view>
#include <vector>

#include "decoder/carried/caption_data.h"

namespace line21::decoder {

/// `triplets` is a QuickTime c608 track as FFmpeg gives it.
enum class Packing : std::uint8_t { mpeg2, h264, hevc, dv, triplets };

/// What follows a DVD group's start code.
CarriedPairs read_dvd_group(std::string_view body);

/// Reads one stream's packets, in any order. Damage costs only what it touches.
class UserDataReader {
 public:
  /// `length_bytes` precede each H.264 or HEVC unit; with 0, start codes do.
  explicit UserDataReader(Packing packing, std::size_t length_bytes = 0)
      : packing_(packing), length_bytes_(length_bytes) {}

  /// Pairs that are sent in two ways come once.
  CarriedPairs read(std::string_view packet);
  /// The way in which pairs last came.
  [[nodiscard]] std::string_view carriage() const { return carriage_; }

 private:
  CarriedPairs read_mpeg2(std::string_view packet);
  [[nodiscard]] CarriedPairs read_units(std::string_view packet) const;

  Packing packing_;
  std::size_t length_bytes_;
  std::string_view carriage_;
  bool progressive_ = false;
  int group_pictures_ = 0;     ///< For this many more pictures, a DVD group has already given the pairs,
  int own_data_pictures_ = 0;  ///< or the pictures are giving their own.
};

}  // namespace line21::decoder
