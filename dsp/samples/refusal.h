// Names what an input is when it is not 525-line video, and says what to do about it.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace line21::dsp {

/// The input was read, and no 525-line video could be locked to.
class NoVideo : public std::runtime_error {
 public:
  /// `recognised`: the input is something else that can be named, and not merely blank or noise.
  NoVideo(const std::string& message, bool recognised, std::vector<float> excerpt = {})
      : std::runtime_error(message),
        recognised_(recognised),
        excerpt_(std::make_shared<std::vector<float>>(std::move(excerpt))) {}

  [[nodiscard]] bool recognised() const { return recognised_; }
  [[nodiscard]] const std::vector<float>& excerpt() const { return *excerpt_; }

 private:
  bool recognised_;
  std::shared_ptr<const std::vector<float>> excerpt_;
};

constexpr const char* kFmMessage =
    "this looks like FM from a tape or disc, but no 525-line vertical sync could be found in it; it may be "
    "too short or too weak, and --medium or --rate may help";
constexpr const char* kHifiMessage =
    "this is a capture of the Hi-Fi sound heads, which carry no video; name the capture of the video heads";
constexpr const char* kChromaMessage =
    "this is a chroma .tbc, which has no sync and no captions; name the luma file, the one without _chroma";
constexpr const char* kSoundMessage =
    "this is sound (audio), not video; name the capture of the video signal";
constexpr const char* k625LineMessage =
    "this is 625-line (PAL or SECAM) video, which has no line 21 service; its subtitles may be teletext, or "
    "captions on line 22, and line21 reads neither";
constexpr const char* k1125LineMessage =
    "this is an 1125-line (SMPTE 240M) signal, which has no line 21; capture the 525-line version of the "
    "programme";

/// Throws unless `rate_hz` can carry the data.
void require_usable_rate(double rate_hz);

}  // namespace line21::dsp
