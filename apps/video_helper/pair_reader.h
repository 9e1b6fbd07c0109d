// The caption data in one stream's packets. No picture is decoded.
#pragma once

#include "apps/video_helper/carriers.h"
#include "decoder/carried/mpeg2_order.h"

namespace line21::video {

class PacketPairReader {
 public:
  PacketPairReader(Demuxer& demuxer, int stream, double zero_s, double picture_rate);

  /// In display order.
  std::optional<decoder::CarriedPicture> next();

 private:
  std::optional<decoder::CarriedPicture> next_coded();
  std::optional<decoder::PictureOrder> order_of(const AVPacket& packet);
  std::optional<decoder::PictureOrder> parse_order(const AVPacket& packet);

  Demuxer& demuxer_;
  const AVStream& stream_;
  double zero_s_;
  double picture_s_;
  CaptionDataReader reader_;
  decoder::DisplayOrder display_order_;
  bool corrupt_ = false;

  decoder::Mpeg2Order mpeg2_order_;
  // For the picture order counts of H.264 and HEVC.
  std::unique_ptr<AVCodecParserContext, void (*)(AVCodecParserContext*)> parser_{nullptr, av_parser_close};
  Owned<AVCodecContext, avcodec_free_context> parsed_;
  std::int64_t group_ = 0;
};

}  // namespace line21::video
