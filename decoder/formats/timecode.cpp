#include "decoder/formats/timecode.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "dsp/pair.h"

namespace line21::decoder {

std::optional<std::int64_t> parse_count(std::string_view text, int base) {
  std::int64_t value = 0;
  const auto result = std::from_chars(text.data(), text.data() + text.size(), value, base);
  if (result.ec != std::errc() || result.ptr != text.data() + text.size() || text[0] == '-')
    return std::nullopt;
  return value;
}

std::string timecode(std::int64_t frame, bool drop_frame) {
  if (drop_frame) {  // Labels 00 and 01 are skipped in each minute but every tenth.
    constexpr std::int64_t kShortMinuteFrames = 1800 - 2;
    constexpr std::int64_t kTenMinuteFrames = 1800 + 9 * kShortMinuteFrames;
    const std::int64_t within = frame % kTenMinuteFrames;
    const std::int64_t short_minutes =
        9 * (frame / kTenMinuteFrames) + (within < 2 ? 0 : (within - 2) / kShortMinuteFrames);
    frame += 2 * short_minutes;
  }
  return fmt::format("{:02}:{:02}:{:02}{}{:02}", frame / 108000, frame / 1800 % 60, frame / 30 % 60,
                     drop_frame ? ';' : ':', frame % 30);
}

std::optional<std::int64_t> parse_timecode(std::string_view text, bool always_drop) {
  constexpr std::array<std::int64_t, 4> kLargest = {999, 59, 59, 29};
  std::array<std::int64_t, 4> parts{};
  char separator = ':';
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const std::size_t end = i < 3 ? text.find_first_of(":;.,") : text.size();
    const auto part = end == std::string_view::npos ? std::nullopt : parse_count(text.substr(0, end));
    if (!part || *part > kLargest[i]) return std::nullopt;
    parts[i] = *part;
    if (i < 3) separator = text[end];
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  const std::int64_t minutes = 60 * parts[0] + parts[1];
  const bool drop_frame = separator != ':' || always_drop;
  if (!drop_frame) return 30 * (60 * minutes + parts[2]) + parts[3];
  if (parts[2] == 0 && minutes % 10 != 0) parts[3] = std::max<std::int64_t>(parts[3], 2);
  return 30 * (60 * minutes + parts[2]) + parts[3] - 2 * (minutes - minutes / 10);
}

std::string clock_time(std::int64_t frame, char point, double frame_seconds) {
  const std::int64_t ms = (frame * std::llround(30000 * frame_seconds) + 15) / 30;
  return fmt::format("{:02}:{:02}:{:02}{}{:03}", ms / 3600000, ms / 60000 % 60, ms / 1000 % 60, point,
                     ms % 1000);
}

std::optional<std::int64_t> parse_ticks(std::string_view text) {
  constexpr double kLongestS = 100 * 3600;
  constexpr double kTicksPerSecond = 30e6;
  if (std::ranges::count(text, ':') == 3 || text.find(';') != std::string_view::npos) {
    const auto frame = parse_timecode(text);
    return frame && static_cast<double>(*frame) * kFrameSeconds <= kLongestS
               ? std::optional(*frame * kFrameTicks)
               : std::nullopt;
  }
  if (text.ends_with('s')) text.remove_suffix(1);
  double seconds = 0;
  const std::size_t point = std::min(text.find_first_of(".,"), text.size());
  for (std::size_t at = 0; at <= point;) {
    const std::size_t end = std::min(text.find(':', at), point);
    const auto part = parse_count(text.substr(at, end - at));
    if (!part || (at > 0 && *part > 59)) return std::nullopt;
    seconds = 60 * seconds + static_cast<double>(*part);
    at = end + 1;
  }
  if (point < text.size()) {
    const std::string_view digits = text.substr(point + 1, std::numeric_limits<double>::digits10);
    const auto fraction = parse_count(digits);
    if (!fraction) return std::nullopt;
    seconds += static_cast<double>(*fraction) / std::pow(10, digits.size());
  }
  return seconds <= kLongestS ? std::optional<std::int64_t>(std::llround(seconds * kTicksPerSecond))
                              : std::nullopt;
}

std::optional<std::int64_t> parse_time(std::string_view text) {
  const auto ticks = parse_ticks(text);
  return ticks ? std::optional(nearest_frame(*ticks)) : std::nullopt;
}

}  // namespace line21::decoder
