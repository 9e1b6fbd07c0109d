// The top rows of an FFV1 key picture, without the rest.
//
// The decoder takes the picture's height from its caller, and each slice begins with its top row of luma. So
// it is given only the top row of slices, and told that the picture is just high enough for these to hold the
// rows that are wanted.
#pragma once

#include "apps/video_helper/decoding.h"

namespace line21::video {

/// Version 1 has no slices, and counts as one.
struct SliceGrid {
  std::size_t across = 1;
  std::size_t down = 1;
};

/// Any other picture goes on from the state in which the whole of the last one left the coder.
bool is_ffv1_key(const AVPacket& packet);

class Ffv1TopDecoder {
 public:
  Ffv1TopDecoder(const AVStream& stream, SliceGrid grid, int rows);
  Ffv1TopDecoder(const Ffv1TopDecoder&) = delete;
  Ffv1TopDecoder& operator=(const Ffv1TopDecoder&) = delete;
  ~Ffv1TopDecoder() = default;

  /// Empty on any doubt. It makes no complaint: decoding the whole picture will.
  std::vector<std::uint16_t> decode(const AVPacket& key);

 private:
  static int on_get_buffer(AVCodecContext* context, AVFrame* frame, int flags);

  SliceGrid grid_;
  int rows_;
  Frame buffer_;
  Decoder decoder_;
};

/// The grid with which the first `rows` rows of `key` come out as they are in `whole`, if there is one.
std::optional<SliceGrid> find_slice_grid(const AVStream& stream, const AVPacket& key, const AVFrame& whole,
                                         int rows);

}  // namespace line21::video
