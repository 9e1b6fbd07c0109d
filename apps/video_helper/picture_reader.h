// The top rows of a stream's pictures, with as little decoding as will give them.
#pragma once

#include "apps/video_helper/decoding.h"
#include "apps/video_helper/top_packets.h"
#include "dsp/capture/picture/frame_assembler.h"

namespace line21::video {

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
  [[nodiscard]] const AVStream& stream() const { return *demuxer_.streams()[stream_]; }
  [[nodiscard]] std::vector<std::uint16_t> rows_of(const AVPacket& packet, int height) const;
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
