// The sliced lines that ivtv and cx18 (Hauppauge PVR cards, MythTV) put in a program stream, as a packet of
// private stream 1 for each frame. After the PES header come
//
//   "itv0", a little-endian mask of 64 bits, and an item for each bit that is set; or "ITV0" and all 36
//   items.
//
// Bits 0 to 17 are lines 6 to 23 of field 1, and the next 18 those of field 2. An item is a type, which is 4
// for captions, and 42 bytes that begin with the pair.
#pragma once

#include <optional>

#include "decoder/carried/caption_data.h"

namespace line21::decoder {

/// With the longest PES header.
constexpr std::size_t kLongestIvtvPacketBytes = 9 + 255 + 12 + 36 * 43;

struct IvtvPacket {
  std::optional<std::int64_t> pts;
  CarriedPairs pairs;
};

/// `bytes` begin with a start code of private stream 1. Nothing if it is another's packet, such as sound.
std::optional<IvtvPacket> read_ivtv(std::string_view bytes);

/// The presentation time of the PES packet whose length field begins `body`.
std::optional<std::int64_t> pes_pts(std::string_view body);

}  // namespace line21::decoder
