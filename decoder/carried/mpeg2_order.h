// An MPEG-1 or MPEG-2 picture's place in display order: its temporal_reference, which starts again after each
// group header and otherwise counts modulo 1024.
#pragma once

#include "decoder/carried/display_order.h"

namespace line21::decoder {

class Mpeg2Order {
 public:
  /// Of the first picture in `packet`. Packets come in coding order.
  std::optional<PictureOrder> read(std::string_view packet);

 private:
  PictureOrder last_;
};

}  // namespace line21::decoder
