#include "apps/video_helper/mxf_line_reader.h"

#include <algorithm>

#include "apps/input/video/protocol.h"
#include "decoder/carried/ancillary.h"

namespace line21::video {

/// A line that is missing is left blank.
std::optional<dsp::TimedPicture> MxfLineReader::next() {
  const Packet packet = demuxer_.next();
  if (!packet) return std::nullopt;
  const std::array<std::string, 2> lines = decoder::read_mxf_lines(bytes_of(*packet));
  const std::size_t longest = std::max(lines[0].size(), lines[1].size());
  const std::size_t width = longest > 0 ? longest : kSampledLineWidth;
  dsp::TimedPicture picture{demuxer_.time_s(*packet), width, std::vector<std::uint16_t>(2 * width)};
  for (std::size_t side = 0; side < 2; ++side) {
    for (std::size_t x = 0; x < lines[side].size(); ++x)
      picture.samples[side * width + x] = static_cast<std::uint16_t>(decoder::byte_at(lines[side], x) << 8U);
  }
  return picture;
}

}  // namespace line21::video
