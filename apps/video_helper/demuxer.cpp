#include "apps/video_helper/demuxer.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <utility>

namespace line21::video {
namespace {

struct Complaint {
  std::mutex mutex;  // Decoders complain from their own threads.
  std::string text;
};

Complaint& complaint() {
  static Complaint one;
  return one;
}

void on_log(void* object, int level, const char* format, va_list arguments) {
  if (level > AV_LOG_ERROR || object == nullptr) return;
  // A parser complains of any recording that starts in mid-stream. It runs in a context that was never
  // opened.
  if (*static_cast<const AVClass**>(object) == avcodec_get_class() &&
      static_cast<const AVCodecContext*>(object)->codec == nullptr)
    return;
  std::array<char, 160> line{};
  static_cast<void>(std::vsnprintf(line.data(), line.size(), format, arguments));
  const std::string text = line.data();
  complain(text.substr(0, text.find('\n')));
}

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

}  // namespace

void complain(const std::string& text) {
  const std::lock_guard lock(complaint().mutex);
  if (complaint().text.empty()) complaint().text = text;
}

std::string take_complaint() {
  const std::lock_guard lock(complaint().mutex);
  return std::exchange(complaint().text, {});
}

std::string error_text(int error) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(error, text.data(), text.size());
  return text.data();
}

Demuxer::Demuxer(std::shared_ptr<dsp::ByteSource> bytes, const std::string& extension)
    : bytes_(std::move(bytes)) {
  constexpr int kBufferBytes = 1 << 16;
  av_log_set_callback(on_log);
  io_ = avio_alloc_context(static_cast<unsigned char*>(av_malloc(kBufferBytes)), kBufferBytes, 0, this,
                           on_read, nullptr, on_seek);
  AVFormatContext* context = avformat_alloc_context();
  context->pb = io_;
  context->io_open = refuse_to_open;
  context->protocol_whitelist = av_strdup("none");
  context->max_analyze_duration = AV_TIME_BASE;
  const int error = avformat_open_input(&context, ("video." + extension).c_str(), nullptr, nullptr);
  context_.reset(context);
  if (error < 0) {
    av_freep(&io_->buffer);
    avio_context_free(&io_);
    const std::string said = take_complaint();
    throw Problem(ProblemCode::video_unreadable, {said.empty() ? error_text(error) : said});
  }
  if (std::string_view(context->iformat->name).starts_with("mpeg"))
    context->flags |= AVFMT_FLAG_GENPTS;  // Not every picture is stamped.
  if (needs_probing(*context)) avformat_find_stream_info(context, nullptr);
  take_complaint();
}

Demuxer::~Demuxer() {
  context_.reset();
  av_freep(&io_->buffer);
  avio_context_free(&io_);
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

void Demuxer::select(int stream) {
  selected_ = stream;
  for (AVStream* each : streams()) each->discard = each->index == stream ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
}

bool Demuxer::read_heads(std::size_t size) {
  AVStream* stream = context_->streams[selected_];
  const std::string_view name = context_->iformat->name;
  const bool indexed = (name.starts_with("mov") || name == "avi") &&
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
  const std::int64_t data =
      entry->pos + (std::string_view(context_->iformat->name) == "avi" ? 8 : 0);  // After a chunk's header.
  const std::size_t size = std::min(head_size_, static_cast<std::size_t>(std::max(0, entry->size)));
  Packet packet(av_packet_alloc());
  if (av_new_packet(packet.get(), static_cast<int>(size)) < 0 ||
      bytes_->read(data, std::as_writable_bytes(std::span(packet->data, size))) < size)
    return nullptr;
  packet->stream_index = selected_;
  packet->pts = packet->dts = entry->timestamp;
  packet->flags = AV_PKT_FLAG_KEY | ((entry->flags & AVINDEX_DISCARD_FRAME) != 0 ? AV_PKT_FLAG_DISCARD : 0);
  return packet;
}

Packet Demuxer::next() {
  constexpr int kMostErrorsInARow = 1000;
  if (head_size_ > 0) return next_head();
  Packet packet(av_packet_alloc());
  for (int errors = 0; errors < kMostErrorsInARow; av_packet_unref(packet.get())) {
    const int result = av_read_frame(context_.get(), packet.get());
    if (failure_) std::rethrow_exception(failure_);
    if (result == 0 && (selected_ < 0 || packet->stream_index == selected_)) return packet;
    if (result == AVERROR_EOF || (result < 0 && avio_feof(io_) != 0)) return nullptr;
    if (result < 0 && result != AVERROR(EAGAIN)) complain(error_text(result));
    errors = result < 0 ? errors + 1 : 0;
  }
  throw ReadFailure(Problem(ProblemCode::video_impassable, {take_complaint()}));
}

}  // namespace line21::video
