#include "apps/video_helper/pair_reader.h"

#include <cmath>
#include <limits>
#include <utility>

namespace line21::video {

PacketPairReader::PacketPairReader(Demuxer& demuxer, int stream, double zero_s, double picture_rate)
    : demuxer_(demuxer), stream_(*demuxer.streams()[stream]), zero_s_(zero_s), picture_s_(1 / picture_rate) {
  demuxer_.select(stream);
  if (carrier_of(stream_) == Carrier::mxf_packets)
    zero_s_ = 0;  // Its times count the pictures that are shown.
}

/// The count starts again at each IDR picture. It cannot be had until the parameter sets have come.
std::optional<decoder::PictureOrder> PacketPairReader::parse_order(const AVPacket& packet) {
  constexpr int kUnparsed = std::numeric_limits<int>::min();
  if (!parsed_ || parsed_->codec_id != stream_.codecpar->codec_id) {
    parser_.reset(av_parser_init(stream_.codecpar->codec_id));
    parsed_.reset(avcodec_alloc_context3(nullptr));
    avcodec_parameters_to_context(parsed_.get(), stream_.codecpar);
  }
  if (!parser_ || packet.size == 0) return std::nullopt;
  parser_->flags |= PARSER_FLAG_COMPLETE_FRAMES;
  parser_->output_picture_number = kUnparsed;
  std::uint8_t* out = nullptr;
  int size = 0;
  av_parser_parse2(parser_.get(), parsed_.get(), &out, &size, packet.data, packet.size, AV_NOPTS_VALUE,
                   AV_NOPTS_VALUE, 0);
  const int count = parser_->output_picture_number;
  if (count == kUnparsed) return std::nullopt;
  if (parser_->key_frame == 1 && count == 0) ++group_;
  return decoder::PictureOrder{group_, count};
}

std::optional<decoder::PictureOrder> PacketPairReader::order_of(const AVPacket& packet) {
  const Carrier carrier = carrier_of(stream_);
  if (carrier == Carrier::mpeg2) return mpeg2_order_.read(bytes_of(packet));
  return carrier == Carrier::h264 || carrier == Carrier::hevc ? parse_order(packet) : std::nullopt;
}

std::optional<decoder::CarriedPicture> PacketPairReader::next_coded() {
  while (const Packet packet = demuxer_.next()) {
    // A recording stops in the midst of a packet, so the last one is not held against it.
    if (std::exchange(corrupt_, (packet->flags & AV_PKT_FLAG_CORRUPT) != 0)) complain("a packet is corrupt");
    const auto order = order_of(*packet);
    if ((packet->flags & AV_PKT_FLAG_DISCARD) != 0) continue;  // An edit has cut it out.
    decoder::CaptionData data = reader_.read(stream_, *packet);
    if (data.damaged) complain(Problem(ProblemCode::cdp_damaged));
    return decoder::CarriedPicture{
        .time_s = demuxer_.is_bare() ? std::nan("") : demuxer_.time_s(*packet) - zero_s_,
        .duration_s = packet->duration > 0 ? demuxer_.seconds(stream_.index, packet->duration) : picture_s_,
        .pairs = std::move(data.pairs),
        .order = order,
        .of_whole_group = data.of_whole_group};
  }
  return std::nullopt;
}

std::optional<decoder::CarriedPicture> PacketPairReader::next() {
  const bool is_reordered = stream_.codecpar->codec_type == AVMEDIA_TYPE_VIDEO;
  return is_reordered ? display_order_.next([this] { return next_coded(); }) : next_coded();
}

}  // namespace line21::video
