// The top rows of a stream's pictures, with as little decoding as will give them.
#pragma once

#include "apps/video_helper/ffv1_reader.h"
#include "apps/video_helper/top_packets.h"
#include "dsp/capture/picture/frame_assembler.h"

namespace line21::video {

class PictureReader {
 public:
  /// Times count from `zero_s`. With `start_s` above 0, pictures well before it may be left out.
  PictureReader(Demuxer& demuxer, int stream, TopRows wanted, int threads, double zero_s, double start_s = 0);

  std::optional<dsp::TimedPicture> next();

  // Known once a picture has been given.
  [[nodiscard]] bool top_only() const { return cut_ || ffv1_; }
  [[nodiscard]] bool interlaced() const { return interlaced_; }
  [[nodiscard]] const std::string& pixel_format() const { return pixel_format_; }

 private:
  [[nodiscard]] const AVStream& stream() const { return *demuxer_.streams()[stream_]; }
  [[nodiscard]] std::vector<std::uint16_t> rows_of(const AVPacket& packet, int height) const;
  void choose_cut(const AVPacket& first);
  void try_ffv1_reader(TopRows wanted);
  void note_format(const AVFrame& frame);
  Packet next_packet();
  void send(Packet packet);

  Demuxer& demuxer_;
  int stream_;
  int rows_;
  int threads_;
  double zero_s_;
  std::optional<TopCut> cut_;
  Decoder decoder_;
  std::optional<Ffv1Reader> ffv1_;  ///< Until a picture is not a key picture.
  std::deque<Packet> ahead_;        ///< Read, and not yet decoded.
  bool drained_ = false;
  bool interlaced_ = false;
  std::string pixel_format_;
};

}  // namespace line21::video
