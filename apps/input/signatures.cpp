#include "apps/input/signatures.h"

#include <algorithm>
#include <array>

namespace line21::app {

bool is_flac(std::string_view head) {
  return head.starts_with("fLaC") || (head.starts_with("OggS") && head.find("\177FLAC") == 28);
}

bool is_wav(std::string_view head) {
  return head.starts_with("riff") || (head.size() > 12 && head.substr(8, 4) == "WAVE");
}

bool is_sound(std::string_view head) {
  const bool theora = head.find("theora") != std::string_view::npos;
  return (head.starts_with("OggS") && !theora) || head.starts_with("ID3\x03") || head.starts_with("ID3\x04");
}

bool is_compressed(std::string_view head) {
  return head.starts_with("\3757zXZ") || head.starts_with("\x1F\x8B\x08") ||
         head.starts_with("\x28\xB5\x2F\xFD");
}

bool has_video_header(std::string_view head) {
  constexpr auto kMarks = std::to_array<std::pair<std::size_t, std::string_view>>({
      {0, "\x1A\x45\xDF\xA3"},  // Matroska.
      {4, "ftyp"},              // QuickTime and MP4.
      {4, "moov"},
      {4, "mdat"},
      {8, "AVI "},
      {0, "\x06\x0E\x2B\x34"},                  // MXF.
      {0, "\x30\x26\xB2\x75\x8E\x66\xCF\x11"},  // ASF.
      {0, "FLV\1"},
      {0, "YUV4MPEG2"},
      {0, "nut/multimedia"},
  });
  return std::ranges::any_of(kMarks, [&](const auto& mark) {
    return head.size() > mark.first && head.substr(mark.first).starts_with(mark.second);
  });
}

bool is_transport_stream(std::string_view head) {
  using namespace std::string_view_literals;
  const auto at = [&](std::size_t offset, std::string_view text) {
    return head.size() > offset && head.substr(offset).starts_with(text);
  };
  const auto has_packets = [&](std::size_t lead_bytes) {
    constexpr std::size_t kPacketBytes = 188;
    const bool has_sync_bytes = std::ranges::all_of(std::array{0U, 1U, 2U, 3U}, [&](unsigned n) {
      return at(lead_bytes + n * (lead_bytes + kPacketBytes), "G");
    });
    // Flat video can be full of the sync byte. So the first packet must begin a unit or be of a PID that ends
    // in 00, and be in the clear.
    return has_sync_bytes && (at(lead_bytes + 1, "@") || at(lead_bytes + 2, "\0"sv)) &&
           !at(lead_bytes + 3, "G") && (head[lead_bytes + 3] & 0xC0) == 0;
  };
  constexpr std::size_t kArrivalTimeBytes = 4;  // Before each packet of an .m2ts.
  return has_packets(0) || has_packets(kArrivalTimeBytes);
}

bool looks_like_video(std::string_view head) {
  using namespace std::string_view_literals;
  constexpr auto kProgramStream = "\0\0\1\xBA"sv;
  constexpr auto kBareMpegVideo = "\0\0\1\xB3"sv;
  return is_transport_stream(head) || head.starts_with(kProgramStream) || head.starts_with(kBareMpegVideo) ||
         has_video_header(head);
}

/// A weak signal's samples can all be printable too, but a line feed among them comes in long runs.
bool looks_like_prose(std::string_view head) {
  const auto plain = [](char c) { return (c >= ' ' && c <= '~') || c == '\n' || c == '\r' || c == '\t'; };
  return std::ranges::all_of(head, plain) && head.find('\n') != std::string_view::npos &&
         head.find("\n\n\n\n\n") == std::string_view::npos;
}

}  // namespace line21::app
