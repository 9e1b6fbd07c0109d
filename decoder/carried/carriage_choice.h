// A stream may carry the same captions in two ways, and not quite in step, or a field in each way. So each
// field keeps to one carriage for as long as that has data.
#pragma once

#include <span>

#include "decoder/carried/caption_data.h"

namespace line21::decoder {

class CarriageChoice {
 public:
  /// `offers` are one picture's: always the same carriages, the preferred one first.
  CaptionData choose(std::span<const CaptionData> offers);

 private:
  /// More than two carriages are out of step, or B pictures out of order.
  static constexpr int kPatiencePictures = 8;

  struct Side {
    std::size_t kept = 0;
    int idle_pictures = kPatiencePictures;  ///< Since the kept one last had data.
  };
  std::array<Side, 2> sides_;
};

}  // namespace line21::decoder
