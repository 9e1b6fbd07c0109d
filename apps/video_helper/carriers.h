// The streams that can carry line 21 beside or inside their pictures, and which reader each needs.
#pragma once

#include "apps/video_helper/demuxer.h"
#include "decoder/carried/ancillary.h"
#include "decoder/carried/user_data.h"

namespace line21::video {

enum class Carrier : std::uint8_t { none, mpeg2, h264, hevc, dv, c608, c708, mxf_packets, mxf_lines };

Carrier carrier_of(const AVStream& stream);

/// A QuickTime caption track needs a sample only where there is data.
constexpr bool is_sparse(Carrier carrier) { return carrier == Carrier::c608 || carrier == Carrier::c708; }

/// Reads one stream's packets. The stream is asked each time, since a broadcast can change its coding.
class CaptionDataReader {
 public:
  decoder::CaptionData read(const AVStream& stream, const AVPacket& packet);

 private:
  decoder::Mpeg2UserData mpeg2_;
  decoder::AncillaryReader ancillary_;
};

}  // namespace line21::video
