#include "apps/video_helper/picture_reader.h"

extern "C" {
#include <libavutil/pixdesc.h>
}

#include <algorithm>
#include <cstring>

#include "dsp/io/threads.h"
#include "dsp/synth/impairments.h"

namespace line21::video {
namespace {

/// FFmpeg's own limit. Left to itself it starts a thread more than the cores, and a few slices then share
/// them badly.
constexpr int kMostDecodingThreads = 16;

std::string random_bytes(std::size_t count) {
  dsp::Random random(1);
  std::string bytes(count, '\0');
  for (std::size_t at = 0; at < count; at += sizeof(std::uint64_t)) {
    const std::uint64_t bits = random.bits();
    std::memcpy(&bytes[at], &bits, std::min(sizeof bits, count - at));
  }
  return bytes;
}

}  // namespace

PictureReader::PictureReader(Demuxer& demuxer, int stream, TopRows wanted, int threads, double zero_s,
                             double start_s)
    : demuxer_(demuxer),
      stream_(stream),
      rows_(wanted.rows),
      threads_(threads > 0 ? threads : std::min(dsp::usable_cores(), kMostDecodingThreads)),
      zero_s_(zero_s) {
  demuxer_.select(stream);
  Packet first = demuxer_.next();
  if (first) choose_cut(*first);
  decoder_ =
      open_decoder(this->stream(), cut_ ? cut_->height : 0, cut_ && cut_->head_bytes > 0 ? 1 : threads_);
  if (cut_ && cut_->head_bytes > 0 && demuxer_.read_heads(cut_->head_bytes)) first.reset();
  if (start_s > 0 && demuxer_.seek(zero_s + start_s)) first.reset();
  if (first) ahead_.push_back(std::move(first));
  if (this->stream().codecpar->codec_id == AV_CODEC_ID_FFV1) try_ffv1_reader(wanted);
}

void PictureReader::try_ffv1_reader(TopRows wanted) {
  Packet first = next_packet();
  if (!first) return;
  const bool may_gain = is_ffv1_key(*first) && 2 * rows_ <= stream().codecpar->height;
  const Frame whole = may_gain ? decode_alone(stream(), *first) : nullptr;
  if (const auto grid = whole ? find_slice_grid(stream(), *first, *whole, rows_) : std::nullopt) {
    note_format(*whole);
    ffv1_.emplace(demuxer_, std::move(first), *grid, wanted, threads_);
  } else {
    ahead_.push_front(std::move(first));
  }
}

void PictureReader::note_format(const AVFrame& frame) {
#ifdef AV_FRAME_FLAG_INTERLACED
  interlaced_ = (frame.flags & AV_FRAME_FLAG_INTERLACED) != 0;
#else
  interlaced_ = frame.interlaced_frame != 0;
#endif
  pixel_format_ = av_get_pix_fmt_name(static_cast<AVPixelFormat>(frame.format));
}

Packet PictureReader::next_packet() {
  if (ahead_.empty()) return demuxer_.next();
  Packet packet = std::move(ahead_.front());
  ahead_.pop_front();
  return packet;
}

std::vector<std::uint16_t> PictureReader::rows_of(const AVPacket& packet, int height) const {
  const Frame frame = decode_alone(stream(), packet, height);
  return frame ? top_rows(*frame, rows_) : std::vector<std::uint16_t>();
}

/// A cut is used only if it gives the same rows of the first picture as the whole does.
void PictureReader::choose_cut(const AVPacket& first) {
  const std::vector<TopCut> cuts = top_cuts(*stream().codecpar, bytes_of(first), rows_);
  if (cuts.empty()) return;
  // A black picture would not show that its rows are stored bottom up, and any bytes make an uncompressed
  // one.
  const Packet noise =
      cuts[0].head_bytes > 0 ? with_bytes(first, random_bytes(bytes_of(first).size())) : nullptr;
  const AVPacket& packet = noise ? *noise : first;
  const std::vector<std::uint16_t> whole = rows_of(packet, 0);
  // Rows that were not decoded are zeros, so a picture of zeros proves nothing.
  const bool telling = !whole.empty() && (whole.back() != 0 || cuts.size() == 1);
  for (const TopCut& cut : cuts) {
    const auto bytes = cut.apply(bytes_of(packet));
    if (telling && !cut_ && bytes && rows_of(*with_bytes(packet, *bytes), cut.height) == whole) cut_ = cut;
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
  if (ffv1_) {
    if (auto picture = ffv1_->next()) {
      picture->time_s -= zero_s_;
      return picture;
    }
    ahead_ = ffv1_->take_rest();
    ffv1_.reset();
  }
  const Frame frame(av_frame_alloc());
  for (int errors = 0; errors < kMostErrors;) {
    const int result = avcodec_receive_frame(decoder_.get(), frame.get());
    if (result == AVERROR_EOF) break;
    if (result == 0) {
      if (frame->decode_error_flags != 0) complain("a picture has errors");
      note_format(*frame);
      const std::int64_t stamp = frame->pts != AV_NOPTS_VALUE ? frame->pts : frame->best_effort_timestamp;
      return dsp::TimedPicture{demuxer_.seconds(stream_, stamp) - zero_s_, width_of(*frame),
                               top_rows(*frame, rows_)};
    }
    if (result != AVERROR(EAGAIN)) complain(error_text(result));
    errors = result == AVERROR(EAGAIN) && !drained_ ? 0 : errors + 1;
    if (!drained_ && result == AVERROR(EAGAIN)) send(next_packet());
  }
  return std::nullopt;
}

}  // namespace line21::video
