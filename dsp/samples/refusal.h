// Names what an input is when it is not 525-line video, and says what to do about it.
#pragma once

#include <span>
#include <string>

namespace line21::dsp {

constexpr const char* kFmMessage =
    "this is FM straight off a tape or disc, not video; run vhs-decode or ld-decode on it first, and give "
    "line21 the .tbc";
constexpr const char* kChromaMessage =
    "this is a chroma .tbc, which has no sync and no captions; name the luma file, the one without _chroma";
constexpr const char* kSoundMessage =
    "this is sound (audio), not video; name the capture of the video signal";
constexpr const char* k625LineMessage =
    "this is 625-line (PAL or SECAM) video, which has no line 21 service; for its subtitles try a teletext "
    "decoder";
constexpr const char* k1125LineMessage =
    "this is an 1125-line (SMPTE 240M) signal, which has no line 21; capture the 525-line version of the "
    "programme";

/// Throws unless `rate_hz` can carry the data.
void require_usable_rate(double rate_hz);

/// Whether most of the power lies in one carrier band, well above the line rate.
bool looks_like_fm(std::span<const float> samples);

}  // namespace line21::dsp
