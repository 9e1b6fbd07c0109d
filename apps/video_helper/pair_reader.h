// The caption data in one stream's packets. No picture is decoded.
#pragma once

#include "apps/video_helper/demuxer.h"
#include "decoder/carried/timeline.h"

namespace line21::video {

/// Nothing if that codec cannot carry any.
std::optional<decoder::UserDataReader> user_data_reader(const AVCodecParameters& codec);

class PacketPairReader {
 public:
  PacketPairReader(Demuxer& demuxer, int stream, double zero_s, double picture_rate);

  /// In coding order.
  std::optional<decoder::CarriedPicture> next();

 private:
  double time_by_order(const AVPacket& packet);

  Demuxer& demuxer_;
  int stream_;
  double zero_s_;
  double picture_s_;
  decoder::UserDataReader reader_;
  bool corrupt_ = false;

  // For a bare stream, whose packets have no times.
  std::unique_ptr<AVCodecParserContext, void (*)(AVCodecParserContext*)> parser_{nullptr, av_parser_close};
  Owned<AVCodecContext, avcodec_free_context> context_;

  std::int64_t pictures_ = 0;
  std::int64_t group_start_ = 0;
};

}  // namespace line21::video
