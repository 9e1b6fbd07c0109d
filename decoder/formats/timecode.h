// Frames as timecode and as clock time.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "dsp/pair.h"

namespace line21::decoder {

/// HH:MM:SS;FF, or HH:MM:SS:FF without `drop_frame`.
std::string timecode(std::int64_t frame, bool drop_frame = true);

/// Drop-frame if the last separator is not a colon, or if `always_drop`. A label that drop-frame skips
/// is taken for the next that exists.
std::optional<std::int64_t> parse_timecode(std::string_view text, bool always_drop = false);

/// HH:MM:SS and milliseconds, with `point` between.
std::string clock_time(std::int64_t frame, char point = '.', double frame_seconds = kFrameSeconds);

/// A tick is 1/30 us, so that both decimal seconds and frames are whole numbers, and times add up exactly.
constexpr std::int64_t kFrameTicks = 1'001'000;
constexpr std::int64_t nearest_frame(std::int64_t ticks) { return (ticks + kFrameTicks / 2) / kFrameTicks; }
/// Seconds, M:S or H:M:S with any fraction, or a timecode. At most 100 hours.
std::optional<std::int64_t> parse_ticks(std::string_view text);
/// The same, to the nearest frame.
std::optional<std::int64_t> parse_time(std::string_view text);

/// A whole number with no sign, and nothing else.
std::optional<std::int64_t> parse_count(std::string_view text, int base = 10);

}  // namespace line21::decoder
