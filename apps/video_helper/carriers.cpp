#include "apps/video_helper/carriers.h"

#include "decoder/carried/dv.h"

namespace line21::video {
namespace {

using decoder::NalSyntax;

/// An avcC or hvcC record says how long the lengths are that take the place of start codes. Its first byte is
/// a version, which early HEVC muxers left at 0, so it is known by not being a start code.
std::size_t nal_length_bytes(const AVCodecParameters& codec, NalSyntax syntax) {
  const std::string_view record(reinterpret_cast<const char*>(codec.extradata),
                                static_cast<std::size_t>(codec.extradata_size));
  const std::size_t at = syntax == NalSyntax::h264 ? 4 : 21;
  const bool is_record = record.size() > at && decoder::big_endian(record, 0, 3) > 1;
  return is_record ? (decoder::byte_at(record, at) & 3U) + 1 : 0;
}

}  // namespace

Carrier carrier_of(const AVStream& stream) {
  // FFmpeg 8 has a codec for an ancillary track and earlier versions have none, but all give this key.
  if (const AVDictionaryEntry* type = av_dict_get(stream.metadata, "data_type", nullptr, 0)) {
    if (std::string_view(type->value) == "vbi_vanc_smpte_436M") return Carrier::mxf_packets;
    if (std::string_view(type->value) == "vbi_smpte_436M") return Carrier::mxf_lines;
  }
  if (stream.codecpar->codec_tag == MKTAG('c', '7', '0', '8')) return Carrier::c708;
  switch (stream.codecpar->codec_id) {
    case AV_CODEC_ID_MPEG1VIDEO:
    case AV_CODEC_ID_MPEG2VIDEO:
      return Carrier::mpeg2;
    case AV_CODEC_ID_H264:
      return Carrier::h264;
    case AV_CODEC_ID_HEVC:
      return Carrier::hevc;
    case AV_CODEC_ID_DVVIDEO:
      return Carrier::dv;
    case AV_CODEC_ID_EIA_608:
      return Carrier::c608;
    default:
      return Carrier::none;
  }
}

decoder::CaptionData CaptionDataReader::read(const AVStream& stream, const AVPacket& packet) {
  const std::string_view bytes = bytes_of(packet);
  const auto read_units = [&](NalSyntax syntax) {
    return decoder::read_nal_units(syntax, nal_length_bytes(*stream.codecpar, syntax), bytes);
  };
  switch (carrier_of(stream)) {
    case Carrier::mpeg2:
      return mpeg2_.read(bytes);
    case Carrier::h264:
      return read_units(NalSyntax::h264);
    case Carrier::hevc:
      return read_units(NalSyntax::hevc);
    case Carrier::dv:
      return decoder::read_dv(bytes);
    case Carrier::c608: {
      decoder::CaptionData data{.pairs = {}, .carriage = "a QuickTime c608 track"};
      data.add_triplets(bytes);  // FFmpeg has made triplets of its atoms.
      return data;
    }
    case Carrier::c708:
      return decoder::read_c708(bytes);
    case Carrier::mxf_packets:
      return ancillary_.read_mxf(bytes);
    default:
      return {};
  }
}

}  // namespace line21::video
