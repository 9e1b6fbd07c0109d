#include "apps/video_helper/demuxer.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace line21::video {
namespace {

int refuse_to_open(AVFormatContext* /*context*/, AVIOContext** /*io*/, const char* /*url*/, int /*flags*/,
                   AVDictionary** /*options*/) {
  return AVERROR(EPERM);
}

/// Probing decodes pictures, which is slow, so it is left out if the header has said enough.
bool needs_probing(const AVFormatContext& context) {
  const std::span streams(context.streams, context.nb_streams);
  return (context.ctx_flags & AVFMTCTX_NOHEADER) != 0 ||
         std::ranges::any_of(streams, [](const AVStream* stream) {
           const AVCodecParameters& codec = *stream->codecpar;
           return codec.codec_type == AVMEDIA_TYPE_VIDEO &&
                  (codec.width == 0 || stream->avg_frame_rate.num == 0);
         });
}

/// Whether there is video, and none of it has yet come to a key picture that gives its size.
bool awaits_key_picture(std::span<AVStream*> streams) {
  const auto has_size = [](const AVStream* stream) {
    return is_video(*stream) && stream->codecpar->width > 0;
  };
  return std::ranges::any_of(streams, [](const AVStream* stream) { return is_video(*stream); }) &&
         std::ranges::none_of(streams, has_size);
}

bool is_mpeg_video(const AVStream* stream) {
  return stream->codecpar->codec_id == AV_CODEC_ID_MPEG1VIDEO ||
         stream->codecpar->codec_id == AV_CODEC_ID_MPEG2VIDEO;
}

}  // namespace

bool is_video(const AVStream& stream) {
  return stream.codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
         (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) == 0;
}

void Demuxer::IoFreer::operator()(AVIOContext* io) const {
  av_freep(&io->buffer);
  avio_context_free(&io);
}

Demuxer::Demuxer(std::shared_ptr<dsp::ByteSource> bytes, const std::string& extension)
    : bytes_(std::move(bytes)) {
  constexpr int kLatestKeyPictureS = 30;  // Three times x264's longest group at its default.
  listen_to_ffmpeg();
  open(extension, 1);
  if (awaits_key_picture(streams())) open(extension, kLatestKeyPictureS);
  // Not every picture is stamped. FFmpeg's way of filling in is right only for MPEG-2's order of pictures.
  if (std::ranges::any_of(streams(), is_mpeg_video)) context_->flags |= AVFMT_FLAG_GENPTS;
  take_complaint();
}

void Demuxer::open(const std::string& extension, int probed_s) {
  constexpr int kBufferBytes = 1 << 16;
  constexpr std::int64_t kProbedBytesPerS = 5'000'000;  // Twice an ATSC channel.
  context_.reset();
  position_ = 0;
  io_.reset(avio_alloc_context(static_cast<unsigned char*>(av_malloc(kBufferBytes)), kBufferBytes, 0, this,
                               on_read, nullptr, on_seek));
  AVFormatContext* context = avformat_alloc_context();
  context->pb = io_.get();
  context->io_open = refuse_to_open;
  context->protocol_whitelist = av_strdup("none");
  context->max_analyze_duration = std::int64_t{probed_s} * AV_TIME_BASE;
  context->probesize = probed_s * kProbedBytesPerS;
  // A transport stream's video stays one stream when its programme moves it to another PID.
  AVDictionary* options = nullptr;
  av_dict_set(&options, "merge_pmt_versions", "1", 0);
  const int error = avformat_open_input(&context, ("video." + extension).c_str(), nullptr, &options);
  av_dict_free(&options);
  context_.reset(context);
  if (error < 0) {
    const std::string said = take_complaint_text();
    throw Problem(ProblemCode::video_unreadable, {said.empty() ? error_text(error) : said});
  }
  if (needs_probing(*context)) avformat_find_stream_info(context, nullptr);
}

int Demuxer::on_read(void* self, std::uint8_t* out, int size) {
  Demuxer& me = *static_cast<Demuxer*>(self);
  try {
    const std::size_t count = me.bytes_->read_some(
        me.position_, std::as_writable_bytes(std::span(out, static_cast<std::size_t>(size))));
    me.position_ += static_cast<std::int64_t>(count);
    return count > 0 ? static_cast<int>(count) : AVERROR_EOF;
  } catch (...) {  // An exception must not pass through FFmpeg.
    me.failure_ = std::current_exception();
    return AVERROR(EIO);
  }
}

std::int64_t Demuxer::on_seek(void* self, std::int64_t offset, int whence) {
  Demuxer& me = *static_cast<Demuxer*>(self);
  if ((whence & AVSEEK_SIZE) != 0) return me.bytes_->size().value_or(-1);
  return (whence & ~AVSEEK_FORCE) == SEEK_SET && offset >= 0 ? me.position_ = offset : -1;
}

double Demuxer::seconds(int stream, std::int64_t stamp) const {
  return stamp == AV_NOPTS_VALUE ? std::nan("")
                                 : static_cast<double>(stamp) * av_q2d(context_->streams[stream]->time_base);
}

/// Where some pictures have a display time apart from their decoding time, the decoding time of another would
/// be out of line with them.
double Demuxer::time_s(const AVPacket& packet) const {
  const bool by_dts = packet.pts == AV_NOPTS_VALUE && !with_pts_.contains(packet.stream_index);
  return seconds(packet.stream_index, by_dts ? packet.dts : packet.pts);
}

void Demuxer::select(int stream) {
  selected_ = stream;
  for (AVStream* each : streams()) {
    const bool is_yet_to_begin = is_video(*each) && each->codecpar->width == 0;
    each->discard = each->index == stream || is_yet_to_begin ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
  }
}

std::optional<int> Demuxer::later_programme() const {
  for (const auto& [stream, position] : first_positions_) {
    const AVProgram* programme = av_find_program_from_stream(context_.get(), nullptr, stream);
    if (position > last_position_ && programme != nullptr) return programme->id;
  }
  return std::nullopt;
}

/// FFmpeg does not follow a programme into another coding, or to another PID for its table.
std::optional<std::int64_t> Demuxer::unfollowed_from() const {
  constexpr std::int64_t kTailPictures = 60;  // Sound may outlast the pictures,
  constexpr std::int64_t kLargestPictureBytes =
      100'000;  // and the last of a short file be larger than the rest.
  const std::int64_t tail = bytes_->size().value_or(0) - last_position_;
  const bool goes_on =
      given_ > 0 && tail > std::max(kLargestPictureBytes, kTailPictures * (last_position_ / given_));
  return container() == "mpegts" && goes_on ? std::optional(last_position_) : std::nullopt;
}

/// Whether the packet is to be given.
bool Demuxer::take_note(const AVPacket& packet) {
  if (packet.pts != AV_NOPTS_VALUE && packet.pts != packet.dts) with_pts_.insert(packet.stream_index);
  if (selected_ >= 0 && packet.stream_index != selected_) {
    if (packet.pos >= 0 && is_video(*streams()[packet.stream_index]))
      first_positions_.emplace(packet.stream_index, packet.pos);
    return false;
  }
  last_position_ = std::max(last_position_, packet.pos);
  ++given_;
  end_s_ = std::fmax(end_s_, time_s(packet) + seconds(packet.stream_index, packet.duration));
  return true;
}

bool Demuxer::read_heads(std::size_t size) {
  AVStream* stream = context_->streams[selected_];
  const bool indexed = (container().starts_with("mov") || container() == "avi") &&
                       avformat_index_get_entries_count(stream) == stream->nb_frames;
  if (indexed && stream->nb_frames > 0) head_size_ = size;
  return head_size_ > 0;
}

bool Demuxer::seek(double time_s) {
  AVStream* stream = context_->streams[selected_];
  if ((context_->iformat->flags & (AVFMT_TS_DISCONT | AVFMT_NOTIMESTAMPS)) != 0) return false;
  const auto stamp = static_cast<std::int64_t>(time_s / av_q2d(stream->time_base));
  next_entry_ = std::max(0, av_index_search_timestamp(stream, stamp, AVSEEK_FLAG_BACKWARD));
  const bool sought =
      head_size_ > 0 || av_seek_frame(context_.get(), selected_, stamp, AVSEEK_FLAG_BACKWARD) >= 0;
  take_complaint();
  return sought;
}

Packet Demuxer::next_head() {
  const AVIndexEntry* entry = avformat_index_get_entry(context_->streams[selected_], next_entry_++);
  if (entry == nullptr) return nullptr;
  const std::int64_t data = entry->pos + (container() == "avi" ? 8 : 0);  // After a chunk's header.
  const std::size_t size = std::min(head_size_, static_cast<std::size_t>(std::max(0, entry->size)));
  Packet packet(av_packet_alloc());
  if (av_new_packet(packet.get(), static_cast<int>(size)) < 0 ||
      bytes_->read(data, std::as_writable_bytes(std::span(packet->data, size))) < size)
    return nullptr;
  packet->stream_index = selected_;
  packet->pts = packet->dts = entry->timestamp;
  packet->flags = AV_PKT_FLAG_KEY | ((entry->flags & AVINDEX_DISCARD_FRAME) != 0 ? AV_PKT_FLAG_DISCARD : 0);
  take_note(*packet);
  return packet;
}

Packet Demuxer::next() {
  constexpr int kMostErrorsInARow = 1000;
  if (head_size_ > 0) return next_head();
  Packet packet(av_packet_alloc());
  for (int errors = 0; errors < kMostErrorsInARow; av_packet_unref(packet.get())) {
    const int result = av_read_frame(context_.get(), packet.get());
    if (failure_) std::rethrow_exception(failure_);
    if (result == 0 && take_note(*packet)) return packet;
    if (result == AVERROR_EOF || (result < 0 && avio_feof(io_.get()) != 0)) return nullptr;
    if (result < 0 && result != AVERROR(EAGAIN)) complain(error_text(result));
    errors = result < 0 ? errors + 1 : 0;
  }
  throw ReadFailure(Problem(ProblemCode::video_impassable, {take_complaint_text()}));
}

}  // namespace line21::video
