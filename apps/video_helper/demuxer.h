// A video file's packets, through libavformat. It is given only the one file, and can open no other, nor any
// URL.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
}

#include <memory>
#include <span>
#include <string_view>

#include "dsp/io/byte_source.h"

namespace line21::video {

template <typename T, void (*Free)(T**)>
struct Freer {
  void operator()(T* pointer) const { Free(&pointer); }
};
/// Owns one of FFmpeg's objects.
template <typename T, void (*Free)(T**)>
using Owned = std::unique_ptr<T, Freer<T, Free>>;
using Packet = Owned<AVPacket, av_packet_free>;

inline std::string_view bytes_of(const AVPacket& packet) {
  return {reinterpret_cast<const char*>(packet.data), static_cast<std::size_t>(packet.size)};
}

/// FFmpeg's complaints since the last call: the first of them, or nothing.
std::string take_complaint();
void complain(const std::string& text);
std::string error_text(int error);

class Demuxer {
 public:
  Demuxer(std::shared_ptr<dsp::ByteSource> bytes, const std::string& extension);
  Demuxer(const Demuxer&) = delete;
  Demuxer& operator=(const Demuxer&) = delete;
  ~Demuxer();

  [[nodiscard]] AVFormatContext& context() const { return *context_; }
  [[nodiscard]] std::span<AVStream*> streams() const { return {context_->streams, context_->nb_streams}; }

  /// Goes on past damage. Null at the end.
  Packet next();
  /// From now on gives only that stream's packets.
  void select(int stream);
  /// Starts again, and reads only the first `size` bytes of each packet, if the file has an index that says
  /// where they are.
  bool read_heads(std::size_t size);
  /// To a key picture at or before that time, if the file allows.
  bool seek(double time_s);

  /// NaN for none.
  [[nodiscard]] double seconds(int stream, std::int64_t stamp) const;

 private:
  static int on_read(void* self, std::uint8_t* out, int size);
  static std::int64_t on_seek(void* self, std::int64_t offset, int whence);
  Packet next_head();

  std::shared_ptr<dsp::ByteSource> bytes_;
  std::int64_t position_ = 0;
  std::exception_ptr failure_;
  AVIOContext* io_ = nullptr;
  Owned<AVFormatContext, avformat_close_input> context_;
  int selected_ = -1;
  std::size_t head_size_ = 0;
  int next_entry_ = 0;
};

}  // namespace line21::video
