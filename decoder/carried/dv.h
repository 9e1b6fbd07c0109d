// Line 21 in a DV frame: video auxiliary pack 65 has field 1's two bytes and then field 2's, or FF FF for
// none.
#pragma once

#include "decoder/carried/caption_data.h"

namespace line21::decoder {

CaptionData read_dv(std::string_view frame);

}  // namespace line21::decoder
