// Ways to cut a coded picture down to its top, which is all that line 21 needs.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "apps/video_helper/demuxer.h"

namespace line21::video {

struct TopCut {
  int height = 0;  ///< What the decoder is to be told.
  /// Nothing if the packet is not as expected.
  std::function<std::optional<std::string>(std::string_view)> apply;
  std::size_t head_bytes = 0;  ///< If the cut is simply the packet's first bytes.
};

/// An FFV1 version 3 frame is a run of slices, each ending in its size and, with checksums, five more bytes.
/// Empty if `packet` is not that.
std::vector<std::size_t> ffv1_slice_ends(std::string_view packet);

/// The cuts that may keep `rows` rows of pictures like that of `packet`, the smallest first. None is sure to
/// work.
std::vector<TopCut> top_cuts(const AVCodecParameters& codec, std::string_view packet, int rows);

}  // namespace line21::video
