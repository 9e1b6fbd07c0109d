// What the first bytes of a file say of its kind.
#pragma once

#include <string_view>

namespace line21::app {

/// How many bytes the tests below may look at.
constexpr std::size_t kHeadBytes = 600;

bool is_flac(std::string_view head);

bool is_wav(std::string_view head);
bool is_sound(std::string_view head);
bool is_compressed(std::string_view head);
bool looks_like_video(std::string_view head);
bool is_transport_stream(std::string_view head);
/// Whether it is video in a container that, unlike an MPEG stream, cannot be joined to another as bytes.
bool has_video_header(std::string_view head);
bool looks_like_prose(std::string_view head);

}  // namespace line21::app
