// Finds the geometry of a dump of which nothing is known, from where its waveforms lie.
#include <algorithm>
#include <cmath>

#include "dsp/capture/dump/dump_geometry.h"
#include "dsp/capture/dump/run_in_finder.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

/// No driver stores more of a field than its blanking interval and a line or two.
constexpr std::int64_t kMostFieldRows = 24;

/// Where the waveforms lie: one or two in each `period` samples.
struct Pattern {
  double period = 0;
  double bit_samples = 0;
  std::vector<double> starts;  ///< Of one period's, in the file.
  std::optional<bool> one_line;
};

std::optional<Pattern> find_pattern(const std::vector<FoundWaveform>& found, double first) {
  if (found.size() < 6) return std::nullopt;
  std::vector<float> doubles;
  std::vector<float> bits;
  std::vector<std::optional<std::uint16_t>> pairs;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (i >= 2) doubles.push_back(static_cast<float>(found[i].start - found[i - 2].start));
    bits.push_back(static_cast<float>(found[i].bit_samples));
    pairs.emplace_back(found[i].data);
  }
  Pattern pattern{median(doubles), median(bits), {}, holds_one_line(pairs)};
  const auto near = [&](double a, double b) { return std::abs(a - b) < pattern.bit_samples; };
  std::size_t anchor = 0;
  while (!near(found[anchor + 2].start - found[anchor].start, pattern.period)) ++anchor;
  pattern.starts = {first + found[anchor].start, first + found[anchor + 1].start};

  // Jitter is averaged out over all the waveforms that fit.
  Trend trend;
  for (const FoundWaveform& each : found) {
    const double periods = std::round((each.start - found[anchor].start) / pattern.period);
    if (!near(each.start - found[anchor].start, periods * pattern.period)) continue;
    trend.add(periods, each.start);
    if (trend.count() > 1 && trend.slope() > 0) pattern.period = trend.slope();
  }
  if (3 * trend.count() < static_cast<double>(found.size())) return std::nullopt;
  if (near(pattern.starts[1] - pattern.starts[0], pattern.period / 2)) {
    const double rows = pattern.period / 2 / (kBitsPerLine * pattern.bit_samples);
    if (pattern.one_line.value_or(rows > kMostFieldRows - 3))
      pattern = {pattern.period / 2, pattern.bit_samples, {pattern.starts[0]}, true};
  }
  return pattern;
}

/// The geometry with that many rows, if each waveform then lies within one, where a line 21 would.
std::optional<DumpGeometry> fit_rows(const Pattern& pattern, std::int64_t rows) {
  const auto length = std::llround(pattern.period / static_cast<double>(rows));
  const auto frame = static_cast<double>(length * rows);
  const double row_bits = static_cast<double>(length) / pattern.bit_samples;
  if (std::abs(frame - pattern.period) > 0.6 + pattern.bit_samples / 50 || row_bits < 23 || row_bits > 40 ||
      length > kLongestRow)
    return std::nullopt;

  std::vector<std::int64_t> places;
  for (const double start : pattern.starts) {
    const double bits = std::fmod(start, static_cast<double>(length)) / pattern.bit_samples;
    if (bits < 5 || bits > 15.5 || bits + kDataBits + 0.5 > row_bits) return std::nullopt;
    places.push_back(static_cast<std::int64_t>(std::fmod(start, frame)) / length);
  }
  std::ranges::sort(places);
  DumpGeometry geometry;
  geometry.rate_hz = snap_rate(pattern.bit_samples / kBitUs * 1e6, 0.005);
  geometry.line_length = static_cast<int>(length);
  geometry.found = geometry.rate_found = true;
  for (std::int64_t row = 0; row < rows; ++row) {
    // A lone waveform is field 1's, and the other field is half a frame on.
    const std::int64_t second =
        places.size() > 1 ? places[1] : places[0] + (rows > 1 ? rows / 2 : kSecondFieldLines);
    const bool later = 2 * row > places[0] + second;
    geometry.lines.push_back(
        static_cast<int>(later ? home_line(2) + row - second : home_line(1) + row - places[0]));
  }
  return geometry;
}

}  // namespace

std::optional<DumpGeometry> find_geometry(SampleSource& samples, std::int64_t first, bool thorough) {
  const std::vector<float> values = to_floats(samples.read(first, 1 << 20));
  // From 10 to 45 MS/s, in two ranges that overlap.
  const auto slow = find_waveforms(values, 16, 48);
  const auto fast = find_waveforms(values, 34, 100);
  const auto pattern = find_pattern(slow.size() > fast.size() ? slow : fast, static_cast<double>(first));
  auto card = pattern || thorough ? find_card(samples, first) : std::nullopt;
  if (!pattern) return card;
  if (card) {
    const double ratio = static_cast<double>(card->frame_samples()) / pattern->period;
    const bool same_frame = std::abs(std::remainder(2 * ratio, 1)) * pattern->period < 4 && ratio < 2.5;
    if (same_frame && (ratio > 0.75 || std::ssize(card->lines) == 1)) return card;
  }
  for (std::int64_t rows = 1; rows <= 2 * kMostFieldRows + 16; ++rows) {
    if (auto geometry = fit_rows(*pattern, rows)) return geometry;
  }
  return std::nullopt;
}

}  // namespace line21::dsp
