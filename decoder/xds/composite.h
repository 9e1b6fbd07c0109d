// Which packets a composite packet replaces (9.5.1.10, 9.5.1.11 and E.8.4.4).
#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include "decoder/xds/packets.h"

namespace line21::decoder {

struct CompositePart {
  int start_code;
  int type_code;
  std::string_view key;  ///< Of its value.
  int composite;         ///< The composite's type code.
  std::size_t offset;
  std::size_t room;
};

/// The advisory is left out: it keeps its own packet, and only half of it would fit.
constexpr std::array<CompositePart, 8> kCompositeParts = {{
    {kCurrent, 0x04, "program_type", 0x0C, 0, 5},
    {kCurrent, 0x02, "length_min", 0x0C, 6, 4},
    {kCurrent, 0x03, "title", 0x0C, 10, 22},
    {kCurrent, 0x01, "start_time", 0x0D, 0, 4},
    {kCurrent, 0x06, "main_audio_type", 0x0D, 4, 2},
    {kCurrent, 0x07, "caption_services", 0x0D, 6, 2},
    {kChannel, 0x02, "call_letters", 0x0D, 8, 6},
    {kChannel, 0x01, "network", 0x0D, 14, 18},
}};
constexpr std::size_t kCompositeAdvisoryOffset = 5;

/// The part that a packet would be, or null if it has no place in a composite or is too long for it.
inline const CompositePart* composite_part(int start_code, int type_code, std::string_view data) {
  const auto* const part = std::ranges::find_if(kCompositeParts, [&](const CompositePart& each) {
    return each.start_code == start_code && each.type_code == type_code &&
           data.find_last_not_of('\0') < each.room;
  });
  return part == kCompositeParts.end() ? nullptr : part;
}

}  // namespace line21::decoder
