// The sliced lines in an ivtv recording. FFmpeg passes over their packets, so the file is searched for them.
#pragma once

#include <memory>
#include <string>

#include "decoder/carried/display_order.h"
#include "dsp/io/byte_source.h"

namespace line21::video {

class IvtvReader {
 public:
  /// `zero_s` is the presentation time of the first picture.
  IvtvReader(std::shared_ptr<dsp::ByteSource> bytes, double zero_s)
      : bytes_(std::move(bytes)), zero_s_(zero_s) {}

  /// Whether the file's first seconds have such a packet.
  static bool is_ivtv(dsp::ByteSource& bytes);

  std::optional<decoder::CarriedPicture> next();

 private:
  double time_of(std::int64_t pts);

  std::shared_ptr<dsp::ByteSource> bytes_;
  double zero_s_;
  std::optional<double> last_s_;
  std::int64_t next_block_ = 0;
  std::deque<decoder::CarriedPicture> found_;
};

}  // namespace line21::video
