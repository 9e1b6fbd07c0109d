#include "apps/video_helper/top_packets.h"

#include <algorithm>

#include "decoder/carried/caption_data.h"

namespace line21::video {
namespace {

using decoder::big_endian;

void set_big_endian(std::string& bytes, std::size_t at, std::size_t count, std::size_t value) {
  for (std::size_t i = count; i-- > 0; value >>= 8U) bytes[at + i] = static_cast<char>(value);
}

/// Whole slices, as pictures that are not key pictures need. Key pictures have a better way, in ffv1_top.h.
std::vector<TopCut> ffv1_cuts(int height, std::string_view packet, int rows) {
  const std::size_t slices = ffv1_slice_ends(packet).size();
  std::vector<TopCut> cuts;
  std::vector<std::size_t> counts;
  for (std::size_t across = 1; across < slices; ++across) {
    const std::size_t down = slices / across;
    // Encoders make the grid nearly square.
    if (slices % across == 0 && across <= 2 * down && down <= 2 * across)
      counts.push_back(across * ((static_cast<std::size_t>(rows) * down + height - 1) / height));
  }
  std::ranges::sort(counts);
  for (const std::size_t count : counts) {
    if (count >= slices) break;
    cuts.push_back({height, [=](std::string_view bytes) -> std::optional<std::string> {
                      const auto ends = ffv1_slice_ends(bytes);
                      if (ends.size() != slices) return std::nullopt;
                      return std::string(bytes.substr(0, ends[count - 1]));
                    }});
  }
  return cuts;
}

/// A ProRes frame has a picture for each field, and a picture has a table of its slices' sizes, a row of
/// macroblocks after another. Numbers are big-endian, and these are their places and widths in bytes:
///
///   frame     0+4 size   4+4 "icpf"   8+2 the header's size, from here   18+2 height   20+1 interlace, in
///   bits 3-2 picture   0+1 the header's size, in bits   1+4 size   5+2 slices   then the table, two bytes a
///   slice
std::optional<std::string> cut_prores(std::string_view frame, std::size_t height) {
  constexpr std::size_t kShortestFrameHeader = 28;
  constexpr std::size_t kShortestPictureHeader = 8;
  constexpr std::size_t kMacroblockRows = 16;
  if (frame.size() < kShortestFrameHeader || frame.substr(4, 4) != "icpf") return std::nullopt;
  const std::size_t pictures = (big_endian(frame, 20, 1) >> 2U & 3U) == 0 ? 1 : 2;
  const std::size_t slice_height = kMacroblockRows * pictures;  // In rows of the frame.
  const std::size_t whole_rows = (big_endian(frame, 18, 2) + slice_height - 1) / slice_height;
  std::size_t at = 8 + big_endian(frame, 8, 2);
  const bool header_fits = at >= kShortestFrameHeader && at <= frame.size();
  if (!header_fits || slice_height * whole_rows <= height) return std::nullopt;
  std::string out(frame.substr(0, at));
  for (std::size_t picture = 0; picture < pictures; ++picture) {
    const std::size_t header = big_endian(frame, at, 1) >> 3U;
    const std::size_t slices = big_endian(frame, at + 5, 2);
    const std::size_t kept = slices / whole_rows * (height / slice_height);
    std::size_t size = 0;
    for (std::size_t slice = 0; slice < kept; ++slice) size += big_endian(frame, at + header + 2 * slice, 2);
    const std::size_t data = at + header + 2 * slices;
    if (header < kShortestPictureHeader || slices % whole_rows != 0 || data + size > frame.size())
      return std::nullopt;
    const std::size_t start = out.size();
    (out += frame.substr(at, header + 2 * kept)) += frame.substr(data, size);
    set_big_endian(out, start + 1, 4, out.size() - start);
    set_big_endian(out, start + 5, 2, kept);
    at += big_endian(frame, at + 1, 4);
  }
  set_big_endian(out, 0, 4, out.size());
  set_big_endian(out, 18, 2, height);
  return out;
}

}  // namespace

std::vector<std::size_t> ffv1_slice_ends(std::string_view packet) {
  for (const std::size_t trailer : {8, 3}) {
    std::vector<std::size_t> ends;
    std::size_t end = packet.size();
    while (end > trailer && big_endian(packet, end - trailer, 3) <= end - trailer) {
      ends.push_back(end);
      end -= trailer + big_endian(packet, end - trailer, 3);
    }
    std::ranges::reverse(ends);
    if (end == 0) return ends;
  }
  return {};
}

std::vector<TopCut> top_cuts(const AVCodecParameters& codec, std::string_view packet, int rows) {
  if (2 * rows > codec.height) return {};
  if (codec.codec_id == AV_CODEC_ID_FFV1) return ffv1_cuts(codec.height, packet, rows);
  if (codec.codec_id == AV_CODEC_ID_PRORES) {
    const int height = (rows + 31) / 32 * 32;
    return {{height,
             [=](std::string_view bytes) { return cut_prores(bytes, static_cast<std::size_t>(height)); }}};
  }
  const bool uncompressed = codec.codec_id == AV_CODEC_ID_V210 || codec.codec_id == AV_CODEC_ID_RAWVIDEO ||
                            codec.codec_id == AV_CODEC_ID_R210;
  if (!uncompressed || packet.size() % codec.height != 0) return {};
  const int height = (rows + 1) / 2 * 2;
  const std::size_t size = packet.size() / codec.height * height;
  return {{height,
           [=](std::string_view bytes) {
             return bytes.size() < size ? std::nullopt : std::optional(std::string(bytes.substr(0, size)));
           },
           size}};
}

}  // namespace line21::video
