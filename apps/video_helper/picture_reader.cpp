#include "apps/video_helper/picture_reader.h"

extern "C" {
#include <libavutil/pixdesc.h>
}

#include <algorithm>
#include <array>
#include <cstring>

#include "apps/input/video/protocol.h"
#include "dsp/io/threads.h"

namespace line21::video {
namespace {

using Frame = Owned<AVFrame, av_frame_free>;

/// FFmpeg's own limit. Left to itself it starts a thread more than the cores, and a few slices then share
/// them badly.
constexpr int kMostDecodingThreads = 16;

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

Packet with_bytes(const AVPacket& model, const std::string& bytes) {
  Packet packet(av_packet_alloc());
  if (av_new_packet(packet.get(), static_cast<int>(bytes.size())) < 0) throw std::bad_alloc();
  std::memcpy(packet->data, bytes.data(), bytes.size());
  av_packet_copy_props(packet.get(), &model);
  return packet;
}

}  // namespace

PictureReader::PictureReader(Demuxer& demuxer, int stream, int rows, int threads, double zero_s,
                             double start_s)
    : demuxer_(demuxer),
      stream_(stream),
      rows_(rows),
      threads_(threads > 0 ? threads : std::min(dsp::usable_cores(), kMostDecodingThreads)),
      zero_s_(zero_s) {
  demuxer_.select(stream);
  first_ = demuxer_.next();
  if (first_) choose_cut(*first_);
  decoder_ = open_decoder(cut_ ? cut_->height : 0);
  if (cut_ && cut_->head_bytes > 0 && demuxer_.read_heads(cut_->head_bytes)) first_.reset();
  if (start_s > 0 && demuxer_.seek(zero_s + start_s)) first_.reset();
}

Decoder PictureReader::open_decoder(int height) const {
  const AVStream& stream = *demuxer_.streams()[stream_];
  const AVCodec* codec = avcodec_find_decoder(stream.codecpar->codec_id);
  Decoder decoder(avcodec_alloc_context3(codec));
  avcodec_parameters_to_context(decoder.get(), stream.codecpar);
  if (height > 0) decoder->height = decoder->coded_height = height;
  decoder->pkt_timebase = stream.time_base;
  decoder->thread_count = cut_ && cut_->head_bytes > 0 ? 1 : threads_;
  decoder->apply_cropping = 0;
  decoder->max_pixels = std::int64_t{kLargestSide} * kLargestSide / 4;
  if (codec == nullptr || avcodec_open2(decoder.get(), codec, nullptr) < 0) {
    throw Problem(ProblemCode::video_undecodable, {avcodec_get_name(stream.codecpar->codec_id)});
  }
  return decoder;
}

std::vector<std::uint16_t> PictureReader::decode_alone(const AVPacket& packet, int height) const {
  const Decoder decoder = open_decoder(height);
  const Frame frame(av_frame_alloc());
  avcodec_send_packet(decoder.get(), &packet);
  avcodec_send_packet(decoder.get(), nullptr);
  return avcodec_receive_frame(decoder.get(), frame.get()) == 0 ? top_rows(*frame, rows_)
                                                                : std::vector<std::uint16_t>();
}

/// A cut is used only if it gives the same rows of the first picture as the whole does.
void PictureReader::choose_cut(const AVPacket& packet) {
  const std::vector<TopCut> cuts = top_cuts(*demuxer_.streams()[stream_]->codecpar, bytes_of(packet), rows_);
  if (cuts.empty()) return;
  const std::vector<std::uint16_t> whole = decode_alone(packet, 0);
  // Rows that were not decoded are zeros, so a picture of zeros proves nothing.
  const bool telling = !whole.empty() && (whole.back() != 0 || cuts.size() == 1);
  for (const TopCut& cut : cuts) {
    const auto bytes = cut.apply(bytes_of(packet));
    if (telling && !cut_ && bytes && decode_alone(*with_bytes(packet, *bytes), cut.height) == whole)
      cut_ = cut;
  }
  take_complaint();
}

void PictureReader::send(Packet packet) {
  drained_ = !packet;
  if (packet && packet->size == 0) return;  // A capture program's mark for a dropped frame.
  const bool needs_cut = packet && cut_ && static_cast<std::size_t>(packet->size) != cut_->head_bytes;
  if (const auto bytes = needs_cut ? cut_->apply(bytes_of(*packet)) : std::nullopt)
    packet = with_bytes(*packet, *bytes);
  if (const int error = avcodec_send_packet(decoder_.get(), packet.get()); error < 0 && error != AVERROR_EOF)
    complain(error_text(error));
}

std::optional<dsp::TimedPicture> PictureReader::next() {
  constexpr int kMostErrors = 64;
  const Frame frame(av_frame_alloc());
  for (int errors = 0; errors < kMostErrors;) {
    const int result = avcodec_receive_frame(decoder_.get(), frame.get());
    if (result == AVERROR_EOF) break;
    if (result == 0) {
      if (frame->decode_error_flags != 0) complain("a picture has errors");
#ifdef AV_FRAME_FLAG_INTERLACED
      interlaced_ = (frame->flags & AV_FRAME_FLAG_INTERLACED) != 0;
#else
      interlaced_ = frame->interlaced_frame != 0;
#endif
      pixel_format_ = av_get_pix_fmt_name(static_cast<AVPixelFormat>(frame->format));
      const std::int64_t stamp = frame->pts != AV_NOPTS_VALUE ? frame->pts : frame->best_effort_timestamp;
      return dsp::TimedPicture{demuxer_.seconds(stream_, stamp) - zero_s_, width_of(*frame),
                               top_rows(*frame, rows_)};
    }
    if (result != AVERROR(EAGAIN)) complain(error_text(result));
    errors = result == AVERROR(EAGAIN) && !drained_ ? 0 : errors + 1;
    if (!drained_ && result == AVERROR(EAGAIN)) send(first_ ? std::move(first_) : demuxer_.next());
  }
  return std::nullopt;
}

}  // namespace line21::video
