// A video file's packets, through libavformat. It is given only the one file, and can open no other, nor any
// URL.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
}

#include <map>
#include <memory>
#include <set>
#include <span>
#include <string_view>

#include "apps/video_helper/complaints.h"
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

/// A cover picture does not count.
bool is_video(const AVStream& stream);

class Demuxer {
 public:
  Demuxer(std::shared_ptr<dsp::ByteSource> bytes, const std::string& extension);
  Demuxer(const Demuxer&) = delete;
  Demuxer& operator=(const Demuxer&) = delete;
  ~Demuxer() = default;

  [[nodiscard]] AVFormatContext& context() const { return *context_; }
  [[nodiscard]] std::span<AVStream*> streams() const { return {context_->streams, context_->nb_streams}; }

  /// Whether it is coded video with no container, and so with no times.
  [[nodiscard]] bool is_bare() const { return (context_->iformat->flags & AVFMT_NOTIMESTAMPS) != 0; }
  [[nodiscard]] std::string_view container() const { return context_->iformat->name; }

  /// Goes on past damage. Null at the end.
  Packet next();
  /// From now on gives only that stream's packets.
  void select(int stream);
  /// Starts again, and reads only the first `size` bytes of each packet, if the file has an index that says
  /// where they are.
  bool read_heads(std::size_t size);
  /// To a key picture at or before that time, if the file allows.
  bool seek(double time_s);

  // Both give NaN for none.
  [[nodiscard]] double seconds(int stream, std::int64_t stamp) const;
  [[nodiscard]] double time_s(const AVPacket& packet) const;

  /// When the packets given so far stop showing.
  [[nodiscard]] double end_s() const { return end_s_; }
  /// The number of a programme whose video began only after the last packet given.
  [[nodiscard]] std::optional<int> later_programme() const;

  /// The byte after which a transport stream goes on for some time, with no more packets that could be given.
  [[nodiscard]] std::optional<std::int64_t> unfollowed_from() const;

 private:
  struct IoFreer {
    void operator()(AVIOContext* io) const;
  };

  void open(const std::string& extension, int probed_s);
  bool take_note(const AVPacket& packet);
  static int on_read(void* self, std::uint8_t* out, int size);
  static std::int64_t on_seek(void* self, std::int64_t offset, int whence);
  Packet next_head();

  std::shared_ptr<dsp::ByteSource> bytes_;
  std::int64_t position_ = 0;
  std::exception_ptr failure_;
  std::unique_ptr<AVIOContext, IoFreer> io_;
  Owned<AVFormatContext, avformat_close_input> context_;
  int selected_ = -1;
  std::size_t head_size_ = 0;
  int next_entry_ = 0;

  std::set<int> with_pts_;  ///< The streams that have had a display time.
  double end_s_ = 0;
  std::int64_t last_position_ = -1;
  std::int64_t given_ = 0;                       ///< Packets.
  std::map<int, std::int64_t> first_positions_;  ///< Of the video streams that were not selected.
};

}  // namespace line21::video
