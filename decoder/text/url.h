// URLs on T2 (CTA-608-E 7.10 to 7.13):  <url>[attribute:value]...[checksum]
// They are data to report. Nothing here opens a URL or runs a script.
#pragma once

#include "decoder/events.h"

namespace line21::decoder {

/// The Internet checksum of RFC 1071.
std::uint16_t url_checksum(std::string_view text);

/// The value of what stands between a pair of square brackets, if it is a checksum.
std::optional<unsigned> url_checksum_in(std::string_view group);
/// Whether a % begins no escape.
bool has_stray_percent(std::string_view text);

class UrlReader {
 public:
  /// Takes a character, which here is ASCII. Gives a URL once it is complete.
  std::optional<Url> push(std::int64_t frame, char character);
  /// Gives up waiting for more. A URL whose checksum never came is given as it stands.
  std::optional<Url> flush(std::int64_t frame);

  /// Whether what has come since the last '<' is plainly a URL, whole or not.
  [[nodiscard]] bool inside() const;
  /// Whether the last character began what may be one.
  [[nodiscard]] bool just_began() const { return text_.size() == 1; }

 private:
  std::string text_;
};

}  // namespace line21::decoder
