#include "apps/video_helper/decoding.h"

extern "C" {
#include <libavutil/pixdesc.h>
}

#include <algorithm>
#include <array>
#include <cstring>

#include "apps/input/video/protocol.h"

namespace line21::video {

Decoder open_decoder(const AVStream& stream, int height, int threads) {
  const AVCodec* codec = avcodec_find_decoder(stream.codecpar->codec_id);
  Decoder decoder(avcodec_alloc_context3(codec));
  avcodec_parameters_to_context(decoder.get(), stream.codecpar);
  if (height > 0) decoder->height = decoder->coded_height = height;
  decoder->pkt_timebase = stream.time_base;
  decoder->thread_count = threads;
  decoder->apply_cropping = 0;
  decoder->max_pixels = std::int64_t{kLargestSide} * kLargestSide / 4;
  if (codec == nullptr || avcodec_open2(decoder.get(), codec, nullptr) < 0) {
    throw Problem(ProblemCode::video_undecodable, {avcodec_get_name(stream.codecpar->codec_id)});
  }
  return decoder;
}

Frame decode_alone(const AVStream& stream, const AVPacket& packet, int height) {
  const Decoder decoder = open_decoder(stream, height, 1);
  Frame frame(av_frame_alloc());
  avcodec_send_packet(decoder.get(), &packet);
  avcodec_send_packet(decoder.get(), nullptr);
  return avcodec_receive_frame(decoder.get(), frame.get()) == 0 ? std::move(frame) : nullptr;
}

std::size_t width_of(const AVFrame& frame) {
  return static_cast<std::size_t>(frame.width) - frame.crop_right;
}

std::vector<std::uint16_t> top_rows(const AVFrame& frame, int rows) {
  const AVPixFmtDescriptor& format = *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
  const bool palette = (format.flags & AV_PIX_FMT_FLAG_PAL) != 0;
  const int component = (format.flags & AV_PIX_FMT_FLAG_RGB) != 0 || palette ? 1 : 0;
  const AVComponentDescriptor& layout = format.comp[palette ? 0 : component];
  const auto scale = static_cast<std::uint16_t>(1 << (16 - std::min(layout.depth, 16)));
  const bool plain = !palette && layout.shift == 0 && layout.offset == 0 &&
                     (format.flags & (AV_PIX_FMT_FLAG_BE | AV_PIX_FMT_FLAG_BITSTREAM)) == 0;
  std::array<const std::uint8_t*, 4> planes = {frame.data[0], frame.data[1], frame.data[2], frame.data[3]};

  const std::size_t width = width_of(frame);
  std::vector<std::uint16_t> samples(width * static_cast<std::size_t>(std::min(rows, frame.height)));
  for (int y = 0; y < std::min(rows, frame.height); ++y) {
    std::uint16_t* out = &samples[width * static_cast<std::size_t>(y)];
    const std::uint8_t* in = planes[layout.plane] + std::ptrdiff_t{y} * frame.linesize[layout.plane];
    if (plain && layout.depth == 8) {
      for (std::size_t x = 0; x < width; ++x) out[x] = in[x * layout.step];
    } else if (plain && layout.depth > 8 && layout.step == 2) {
      std::memcpy(out, in, 2 * width);
    } else {
      av_read_image_line(out, planes.data(), frame.linesize, &format, 0, y, palette ? 0 : component,
                         static_cast<int>(width), 0);
    }
    for (std::size_t x = 0; palette && x < width; ++x) out[x] = planes[1][4 * out[x] + component];
    for (std::size_t x = 0; x < width; ++x) out[x] = static_cast<std::uint16_t>(out[x] * scale);
  }
  return samples;
}

Packet with_bytes(const AVPacket& model, std::string_view bytes) {
  Packet packet(av_packet_alloc());
  if (av_new_packet(packet.get(), static_cast<int>(bytes.size())) < 0) throw std::bad_alloc();
  std::memcpy(packet->data, bytes.data(), bytes.size());
  av_packet_copy_props(packet.get(), &model);
  return packet;
}

}  // namespace line21::video
