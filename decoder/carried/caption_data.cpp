#include "decoder/carried/caption_data.h"

#include <algorithm>

#include "decoder/formats/carriage.h"

namespace line21::decoder {

bool any_busy(const CarriedPairs& pairs) { return std::ranges::any_of(pairs, &CarriedPair::busy); }

void CaptionData::add_triplets(std::string_view bytes) {
  constexpr unsigned kPacketStart = 3;
  for (std::size_t at = 0; at + 3 <= bytes.size(); at += 3) {
    const unsigned marker = byte_at(bytes, at);
    const Bytes two = two_at(bytes, at + 1);
    if (!is_valid_triplet(marker)) continue;
    // After a packet's size comes its first service's header, or zero if it is only filler.
    if ((marker & 3U) == kPacketStart && two[1] != 0) has_708 = true;
    if (!is_dtv_triplet(marker) && two != kNoBytes) pairs.push_back({triplet_side(marker), two});
  }
}

}  // namespace line21::decoder
