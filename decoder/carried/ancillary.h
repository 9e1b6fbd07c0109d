// Captions in ancillary packets (SMPTE 291 and 334), and in the tracks of masters that hold those.
//
//   a packet   DID, SDID, a count, and that many bytes
//   61 01      a caption distribution packet (CDP): 96 69, its length, rate code (4 bits), 1111, flags, a
//              counter (2), and then sections, of which 72 has a count (5 bits) and that many triplets
//   61 02      field 1 (1 bit), 00, line offset (5 bits), and one pair
#pragma once

#include <optional>
#include <span>
#include <string>

#include "decoder/carried/caption_data.h"

namespace line21::decoder {

/// The ancillary packets of one picture, each from its DID. If both kinds are there, the CDP is used.
CaptionData read_ancillary_packets(std::span<const std::string_view> packets);

/// Pictures a second, if `packet` is a CDP that states them.
std::optional<double> cdp_picture_rate(std::string_view packet);

/// A sample of a QuickTime c708 track: `ccdp` atoms, each with a CDP.
CaptionData read_c708(std::string_view sample);

/// One picture's element of an MXF ancillary track (SMPTE 436M).
CaptionData read_mxf_packets(std::string_view element);

/// From one picture's element of an MXF VBI track: the 8-bit luma of lines 21 and 284. A line that is missing
/// is empty.
std::array<std::string, 2> read_mxf_lines(std::string_view element);

/// Whether an element of either track has items of ten bits, which are not read.
bool has_ten_bit_items(std::string_view element);

}  // namespace line21::decoder
