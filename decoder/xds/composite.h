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
    {kCurrent, xds_type::kProgramType, "program_type", xds_type::kComposite1, 0, 5},
    {kCurrent, xds_type::kLength, "length_min", xds_type::kComposite1, 6, 4},
    {kCurrent, xds_type::kTitle, "title", xds_type::kComposite1, 10, 22},
    {kCurrent, xds_type::kProgramId, "start_time", xds_type::kComposite2, 0, 4},
    {kCurrent, xds_type::kAudioServices, "main_audio_type", xds_type::kComposite2, 4, 2},
    {kCurrent, xds_type::kCaptionServices, "caption_services", xds_type::kComposite2, 6, 2},
    {kChannel, xds_type::kCallLetters, "call_letters", xds_type::kComposite2, 8, 6},
    {kChannel, xds_type::kNetwork, "network", xds_type::kComposite2, 14, 18},
}};

/// The part that a packet would be, or null if it has no place in a composite or is too long for it.
inline const CompositePart* composite_part(int start_code, int type_code, std::string_view data) {
  const auto* const part = std::ranges::find_if(kCompositeParts, [&](const CompositePart& each) {
    return each.start_code == start_code && each.type_code == type_code &&
           data.find_last_not_of('\0') < each.room;
  });
  return part == kCompositeParts.end() ? nullptr : part;
}

}  // namespace line21::decoder
