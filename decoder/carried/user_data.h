// Byte pairs in the packets of coded video.
//
//   A/53      "GA94" 03, count (5 bits), FF, then that many triplets.
//             In MPEG-2 it is picture user data; in H.264 and HEVC, an SEI message of type 4 after B5 00 31.
//   SCTE 20   03 81, count (5 bits), then for each: priority (2), field (2), line (5), two reversed bytes, 1.
//   DVD       "CC" 01 F8, before each group of pictures: see formats/carriage.h.
//   ReplayTV  BB 02 (or 99 02), field 2's pair, CC 02 (or AA 02), field 1's pair.
#pragma once

#include "decoder/carried/caption_data.h"
#include "decoder/carried/carriage_choice.h"

namespace line21::decoder {

/// Calls `visit` with what follows each start code, up to the next, for as long as it returns true.
template <typename Visit>
void for_each_unit(std::string_view packet, Visit visit) {
  const auto next_unit = [&](std::size_t from) {
    std::size_t at = from + 2;
    while ((at = packet.find('\1', at)) != std::string_view::npos &&
           (packet[at - 1] != 0 || packet[at - 2] != 0))
      ++at;
    return at == std::string_view::npos ? packet.size() + 3 : at + 1;
  };
  for (std::size_t begin = next_unit(0); begin < packet.size();) {
    const std::size_t next = next_unit(begin);
    if (!visit(packet.substr(begin, next - 3 - begin))) return;
    begin = next;
  }
}

/// What follows a DVD group's start code. A group's count may be too low, so it runs on while its markers do.
CarriedPairs read_dvd_group(std::string_view body);

/// Reads one stream's packets, in any order. Damage costs only what it touches.
class Mpeg2UserData {
 public:
  /// Pairs that are sent in two ways come once.
  CaptionData read(std::string_view packet);

 private:
  CaptionData choose(CaptionData own, CaptionData group);

  CarriageChoice own_choice_;
  bool progressive_ = false;
  int group_pictures_ = 0;     ///< For this many more pictures, a DVD group has already given the pairs,
  int own_data_pictures_ = 0;  ///< or the pictures are giving their own.
};

enum class NalSyntax : std::uint8_t { h264, hevc };

/// `length_bytes` precede each unit of `packet`; with 0, start codes do.
CaptionData read_nal_units(NalSyntax syntax, std::size_t length_bytes, std::string_view packet);

}  // namespace line21::decoder
