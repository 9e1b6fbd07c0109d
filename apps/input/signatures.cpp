#include "apps/input/signatures.h"

#include <algorithm>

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

bool looks_like_video(std::string_view head) {
  const auto at = [&](std::size_t offset, std::string_view text) {
    return head.size() > offset && head.substr(offset).starts_with(text);
  };
  // Flat video can be full of the sync byte, which a transport stream's next byte never repeats.
  const bool transport_stream = at(0, "G") && at(188, "G") && at(376, "G") && at(564, "G") &&
                                (at(1, "@") || at(2, std::string_view("\0", 1))) && !at(3, "G") &&
                                (head[3] & 0xC0) == 0;
  return at(0, "\x1A\x45\xDF\xA3") || at(4, "ftyp") || at(4, "moov") || at(4, "mdat") ||
         (at(0, "RIFF") && at(8, "AVI ")) || at(0, std::string_view("\0\0\1\xBA", 4)) ||
         at(0, std::string_view("\0\0\1\xB3", 4)) || at(0, "\x06\x0E\x2B\x34") || at(0, "YUV4MPEG2") ||
         at(0, "nut/multimedia") || transport_stream;
}

/// A weak signal's samples can all be printable too, but a line feed among them comes in long runs.
bool looks_like_prose(std::string_view head) {
  const auto plain = [](char c) { return (c >= ' ' && c <= '~') || c == '\n' || c == '\r' || c == '\t'; };
  return std::ranges::all_of(head, plain) && head.find('\n') != std::string_view::npos &&
         head.find("\n\n\n\n\n") == std::string_view::npos;
}

}  // namespace line21::app
