#include "apps/video_helper/pair_reader.h"

#include <utility>

namespace line21::video {

using decoder::Packing;
using decoder::UserDataReader;

std::optional<UserDataReader> user_data_reader(const AVCodecParameters& codec) {
  // An avcC or hvcC record says how long the lengths are that take the place of start codes.
  const auto length_bytes = [&](int at) -> std::size_t {
    return codec.extradata_size > at && codec.extradata[0] == 1 ? (codec.extradata[at] & 3U) + 1 : 0;
  };
  switch (codec.codec_id) {
    case AV_CODEC_ID_MPEG1VIDEO:
    case AV_CODEC_ID_MPEG2VIDEO:
      return UserDataReader(Packing::mpeg2);
    case AV_CODEC_ID_H264:
      return UserDataReader(Packing::h264, length_bytes(4));
    case AV_CODEC_ID_HEVC:
      return UserDataReader(Packing::hevc, length_bytes(21));
    case AV_CODEC_ID_DVVIDEO:
      return UserDataReader(Packing::dv);
    case AV_CODEC_ID_EIA_608:
      return UserDataReader(Packing::triplets);
    default:
      return std::nullopt;
  }
}

PacketPairReader::PacketPairReader(Demuxer& demuxer, int stream, double zero_s, double picture_rate)
    : demuxer_(demuxer),
      stream_(stream),
      zero_s_(zero_s),
      picture_s_(1 / picture_rate),
      reader_(*user_data_reader(*demuxer.streams()[stream]->codecpar)) {
  demuxer_.select(stream);
  const AVCodecID codec = demuxer.streams()[stream]->codecpar->codec_id;
  const std::string_view container = demuxer.context().iformat->name;
  if ((codec == AV_CODEC_ID_H264 || codec == AV_CODEC_ID_HEVC) &&
      (container == "h264" || container == "hevc" || container == "avi")) {
    parser_.reset(av_parser_init(codec));
    parser_->flags |= PARSER_FLAG_COMPLETE_FRAMES;
    context_.reset(avcodec_alloc_context3(nullptr));
    avcodec_parameters_to_context(context_.get(), demuxer.streams()[stream]->codecpar);
  }
}

/// A picture's order count starts again at each IDR picture, and counts fields in H.264.
double PacketPairReader::time_by_order(const AVPacket& packet) {
  std::uint8_t* out = nullptr;
  int size = 0;
  av_parser_parse2(parser_.get(), context_.get(), &out, &size, packet.data, packet.size, AV_NOPTS_VALUE,
                   AV_NOPTS_VALUE, 0);
  const double order = parser_->output_picture_number / (context_->codec_id == AV_CODEC_ID_H264 ? 2.0 : 1.0);
  if (pictures_ == 0 || (parser_->key_frame == 1 && order == 0))
    group_start_ = pictures_ - static_cast<std::int64_t>(order);
  ++pictures_;
  return (static_cast<double>(group_start_) + order) * picture_s_;
}

std::optional<decoder::CarriedPicture> PacketPairReader::next() {
  while (const Packet packet = demuxer_.next()) {
    // A recording stops in the midst of a packet, so the last one is not held against it.
    if (std::exchange(corrupt_, (packet->flags & AV_PKT_FLAG_CORRUPT) != 0)) complain("a packet is corrupt");
    if ((packet->flags & AV_PKT_FLAG_DISCARD) != 0) continue;  // An edit has cut it out.
    const std::int64_t stamp = packet->pts != AV_NOPTS_VALUE ? packet->pts : packet->dts;
    return decoder::CarriedPicture{
        parser_ ? time_by_order(*packet) : demuxer_.seconds(stream_, stamp) - zero_s_,
        reader_.read(bytes_of(*packet))};
  }
  return std::nullopt;
}

}  // namespace line21::video
