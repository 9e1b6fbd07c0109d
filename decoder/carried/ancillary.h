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

#include "decoder/carried/carriage_choice.h"

namespace line21::decoder {

/// Reads one stream's pictures in turn. Of the two kinds of packet, a CDP is preferred.
class AncillaryReader {
 public:
  /// One picture's packets, each from its DID.
  CaptionData read_packets(std::span<const std::string_view> packets);
  /// One picture's element of an MXF ancillary track (SMPTE 436M).
  CaptionData read_mxf(std::string_view element);

 private:
  CarriageChoice choice_;
};

/// Pictures a second, if `packet` is a CDP that states them.
std::optional<double> cdp_picture_rate(std::string_view packet);

/// A sample of a QuickTime c708 track: `ccdp` atoms, each with a CDP.
CaptionData read_c708(std::string_view sample);

/// From one picture's element of an MXF VBI track: the 8-bit luma of lines 21 and 284. A line that is missing
/// is empty.
std::array<std::string, 2> read_mxf_lines(std::string_view element);

/// Whether an element of either track has items of one bit or of ten, which are not read.
bool has_unread_items(std::string_view element);

}  // namespace line21::decoder
