// FFmpeg's decoders, and the rows that are taken from their pictures.
#pragma once

#include <vector>

#include "apps/video_helper/demuxer.h"

namespace line21::video {

using Decoder = Owned<AVCodecContext, avcodec_free_context>;
using Frame = Owned<AVFrame, av_frame_free>;

/// With a `height` above 0, the decoder is told that the pictures have so many rows.
Decoder open_decoder(const AVStream& stream, int height, int threads);

/// With a decoder of its own. Null if it gives no picture.
Frame decode_alone(const AVStream& stream, const AVPacket& packet, int height = 0);

std::size_t width_of(const AVFrame& frame);
/// As luma, or in RGB as green (CTA-608-E 10.2), scaled to 16 bits. Nothing is cropped from the top.
std::vector<std::uint16_t> top_rows(const AVFrame& frame, int rows);

/// A packet like `model`, with other contents.
Packet with_bytes(const AVPacket& model, std::string_view bytes);

}  // namespace line21::video
