// The top rows of a stream's pictures, as luma, or in RGB as green (CTA-608-E 10.2). Nothing is cropped from
// the top.
#pragma once

#include "apps/video_helper/top_packets.h"
#include "dsp/capture/picture/frame_assembler.h"

namespace line21::video {

using Decoder = Owned<AVCodecContext, avcodec_free_context>;

class PictureReader {
 public:
  /// Times count from `zero_s`. With `start_s` above 0, pictures well before it may be left out.
  PictureReader(Demuxer& demuxer, int stream, int rows, int threads, double zero_s, double start_s = 0);

  std::optional<dsp::TimedPicture> next();

  // Known once a picture has been given.
  [[nodiscard]] bool top_only() const { return cut_.has_value(); }
  [[nodiscard]] bool interlaced() const { return interlaced_; }
  [[nodiscard]] const std::string& pixel_format() const { return pixel_format_; }

 private:
  [[nodiscard]] Decoder open_decoder(int height) const;
  [[nodiscard]] std::vector<std::uint16_t> decode_alone(const AVPacket& packet, int height) const;
  void choose_cut(const AVPacket& packet);
  void send(Packet packet);

  Demuxer& demuxer_;
  int stream_;
  int rows_;
  int threads_;
  double zero_s_;
  std::optional<TopCut> cut_;
  Decoder decoder_;
  Packet first_;
  bool drained_ = false;
  bool interlaced_ = false;
  std::string pixel_format_;
};

}  // namespace line21::video
