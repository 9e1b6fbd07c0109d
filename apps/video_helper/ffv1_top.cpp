#include "apps/video_helper/ffv1_top.h"

#include <algorithm>
#include <cstring>

#include "apps/video_helper/top_packets.h"
#include "decoder/carried/caption_data.h"

namespace line21::video {

/// The first decision of the range coder, whose range of FF00 it halves (RFC 9043, 4.4).
bool is_ffv1_key(const AVPacket& packet) { return decoder::big_endian(bytes_of(packet), 0, 2) >= 0xFF00 / 2; }

Ffv1TopDecoder::Ffv1TopDecoder(const AVStream& stream, SliceGrid grid, int rows)
    : grid_(grid),
      rows_(rows),
      buffer_(av_frame_alloc()),
      decoder_(open_decoder(stream, rows * static_cast<int>(grid.down), 1)) {
  decoder_->opaque = this;
  decoder_->get_buffer2 = on_get_buffer;
}

/// A slice that is not read to its end is taken for damaged, and the last picture is copied over it. So all
/// pictures share one buffer, which is cleared so that nothing of the last can pass for this one.
int Ffv1TopDecoder::on_get_buffer(AVCodecContext* context, AVFrame* frame, int /*flags*/) {
  AVFrame& buffer = *static_cast<Ffv1TopDecoder*>(context->opaque)->buffer_;
  if (buffer.buf[0] == nullptr) {
    buffer.format = frame->format;
    buffer.width = frame->width;
    buffer.height = frame->height;
    if (const int error = av_frame_get_buffer(&buffer, 0); error < 0) return error;
  }
  if (buffer.format != frame->format) return AVERROR_INVALIDDATA;
  std::memset(buffer.buf[0]->data, 0, buffer.buf[0]->size);
  std::ranges::copy(buffer.data, frame->data);
  std::ranges::copy(buffer.linesize, frame->linesize);
  frame->buf[0] = av_buffer_ref(buffer.buf[0]);
  return frame->buf[0] != nullptr ? 0 : AVERROR(ENOMEM);
}

std::vector<std::uint16_t> Ffv1TopDecoder::decode(const AVPacket& key) {
  const Packet top(av_packet_clone(&key));
  if (grid_.down > 1) {
    const std::vector<std::size_t> ends = ffv1_slice_ends(bytes_of(key));
    if (ends.size() != grid_.across * grid_.down) return {};
    top->size = static_cast<int>(ends[grid_.across - 1]);
  }
  Eavesdropper complaints;
  const Frame frame(av_frame_alloc());
  const bool decoded = avcodec_send_packet(decoder_.get(), top.get()) == 0 &&
                       avcodec_receive_frame(decoder_.get(), frame.get()) == 0;
  const auto is_expected = [](const std::string& text) {
    return text.starts_with("bytestream end mismatching");
  };
  return decoded && std::ranges::all_of(complaints.heard(), is_expected) ? top_rows(*frame, rows_)
                                                                         : std::vector<std::uint16_t>();
}

/// The narrowest grid that fills the top rows is the true one, even if the picture is flat.
std::optional<SliceGrid> find_slice_grid(const AVStream& stream, const AVPacket& key, const AVFrame& whole,
                                         int rows) {
  constexpr int kShallowRows = 6;  // As for a waveform on row 1.
  const auto gives = [&](SliceGrid grid, int count) {
    if (count * static_cast<int>(grid.down) > whole.height) return false;
    const std::vector<std::uint16_t> truth = top_rows(whole, count);
    // Rows that were not decoded are zeros, so a picture of zeros proves nothing.
    if (truth.back() == 0 && grid.across * grid.down > 1) return false;
    Ffv1TopDecoder decoder(stream, grid, count);
    return decoder.decode(key) == truth &&
           decoder.decode(key) == truth;  // The second time, it has a last picture to copy.
  };
  const bool has_slices = stream.codecpar->extradata_size > 0;
  const std::size_t slices = has_slices ? ffv1_slice_ends(bytes_of(key)).size() : 1;
  for (std::size_t across = 1; across <= slices; ++across) {
    const SliceGrid grid{across, slices / across};
    if (slices % across == 0 && gives(grid, kShallowRows))
      return gives(grid, rows) ? std::optional(grid) : std::nullopt;
  }
  return std::nullopt;
}

}  // namespace line21::video
