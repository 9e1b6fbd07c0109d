// Finds the geometry of a dump of which nothing is known, from where its waveforms lie.
#include <algorithm>
#include <array>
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
  std::vector<double> starts;    ///< Of one period's, in the file.
  std::optional<bool> one_line;  ///< Whether all are of one line, if their data shows it.
};

/// The period is the median distance from a waveform to the next but one, which spans both fields.
std::optional<Pattern> find_pattern(const std::vector<FoundWaveform>& found, double first) {
  constexpr std::size_t kFewestWaveforms = 6;  // Three frames of both fields.
  // Two waveforms half a period apart may be one frame's or two frames'. Where their data does not tell, so
  // many whole lines between them are more than a field's dump is likely to hold.
  constexpr std::int64_t kMostLikelyFieldRows = kMostFieldRows - 3;
  if (found.size() < kFewestWaveforms) return std::nullopt;
  std::vector<float> two_apart;
  std::vector<float> bits;
  std::vector<std::optional<std::uint16_t>> pairs;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (i >= 2) two_apart.push_back(static_cast<float>(found[i].start - found[i - 2].start));
    bits.push_back(static_cast<float>(found[i].bit_samples));
    pairs.emplace_back(found[i].data);
  }
  Pattern pattern{median(two_apart), median(bits), {}, holds_one_line(pairs)};
  const auto near = [&](double a, double b) { return std::abs(a - b) < pattern.bit_samples; };
  std::size_t anchor = 0;  // The search ends, since the median is itself one of the distances.
  while (!near(found[anchor + 2].start - found[anchor].start, pattern.period)) ++anchor;
  pattern.starts = {first + found[anchor].start, first + found[anchor + 1].start};

  // A least-squares line through all the waveforms that fit averages out their jitter.
  Trend trend;
  for (const FoundWaveform& each : found) {
    const double periods = std::round((each.start - found[anchor].start) / pattern.period);
    if (!near(each.start - found[anchor].start, periods * pattern.period)) continue;
    trend.add(periods, each.start);
    if (trend.count() > 1 && trend.slope() > 0) pattern.period = trend.slope();
  }
  // With two in each period, half of them fit at best.
  if (3 * trend.count() < static_cast<double>(found.size())) return std::nullopt;
  if (near(pattern.starts[1] - pattern.starts[0], pattern.period / 2)) {
    const double rows = pattern.period / 2 / (kBitsPerLine * pattern.bit_samples);
    if (pattern.one_line.value_or(rows > kMostLikelyFieldRows))
      pattern = {pattern.period / 2, pattern.bit_samples, {pattern.starts[0]}, true};
  }
  return pattern;
}

/// The geometry with that many rows, if each waveform then lies within one, where a line 21 would.
std::optional<DumpGeometry> fit_rows(const Pattern& pattern, std::int64_t rows) {
  // Whole rows must make up the period, to within its rounding and a little jitter.
  constexpr double kRoundingSamples = 0.6;
  constexpr double kJitterPartsOfBit = 50;
  // A row holds from most of the waveform to a line and a quarter.
  constexpr double kFewestRowBits = 23;
  constexpr double kMostRowBits = 40;
  // The third start bit rises 13.8 bits after 0H. A row may begin a little before 0H, or within the run-in.
  constexpr double kEarliestStartBits = 5;
  constexpr double kLatestStartBits = 15.5;
  const auto length = std::llround(pattern.period / static_cast<double>(rows));
  const auto frame = static_cast<double>(length * rows);
  const double row_bits = static_cast<double>(length) / pattern.bit_samples;
  const bool misses_period =
      std::abs(frame - pattern.period) > kRoundingSamples + pattern.bit_samples / kJitterPartsOfBit;
  const bool unlike_a_line = row_bits < kFewestRowBits || row_bits > kMostRowBits || length > kLongestRow;
  if (misses_period || unlike_a_line) return std::nullopt;

  std::vector<std::int64_t> places;  // The waveforms' rows.
  for (const double start : pattern.starts) {
    const double bits = std::fmod(start, static_cast<double>(length)) / pattern.bit_samples;
    const bool last_bit_cut_off = bits + kDataBits + 0.5 > row_bits;
    if (bits < kEarliestStartBits || bits > kLatestStartBits || last_bit_cut_off) return std::nullopt;
    places.push_back(static_cast<std::int64_t>(std::fmod(start, frame)) / length);
  }
  std::ranges::sort(places);
  DumpGeometry geometry;
  geometry.rate_hz = snap_rate(pattern.bit_samples / kBitUs * 1e6, kRunInRateTolerance);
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

/// Whether the card's frame lasts from one to two periods of `pattern`, in whole halves. One half will do
/// for a frame of one row, since a period may span two waveforms of the same line.
bool card_agrees(const DumpGeometry& card, const Pattern& pattern) {
  constexpr double kToleranceSamples = 4;
  const double ratio = static_cast<double>(card.frame_samples()) / pattern.period;
  const bool whole_halves = std::abs(std::remainder(2 * ratio, 1)) * pattern.period < kToleranceSamples;
  const bool under_five_halves = ratio < 2.5;
  const bool over_one_half = ratio > 0.75;
  return whole_halves && under_five_halves && (over_one_half || std::ssize(card.lines) == 1);
}

}  // namespace

std::optional<DumpGeometry> find_geometry(SampleSource& samples, std::int64_t first, bool thorough) {
  constexpr std::size_t kSearchedSamples = 1 << 20;                 // Sixteen of bttv's frames.
  constexpr std::int64_t kMostFrameRows = 2 * kMostFieldRows + 16;  // With room for tools that store more.
  // Samples a bit: from 10 to 45 MS/s, in two ranges that overlap.
  constexpr std::array<double, 2> kSlowBitSamples = {16, 48};
  constexpr std::array<double, 2> kFastBitSamples = {34, 100};
  const std::vector<float> values = to_floats(samples.read(first, kSearchedSamples));
  const auto slow = find_waveforms(values, kSlowBitSamples[0], kSlowBitSamples[1]);
  const auto fast = find_waveforms(values, kFastBitSamples[0], kFastBitSamples[1]);
  const auto pattern = find_pattern(slow.size() > fast.size() ? slow : fast, static_cast<double>(first));
  auto card = pattern || thorough ? find_card(samples, first) : std::nullopt;
  if (!pattern) return card;
  if (card && card_agrees(*card, *pattern)) return card;
  for (std::int64_t rows = 1; rows <= kMostFrameRows; ++rows) {
    if (auto geometry = fit_rows(*pattern, rows)) return geometry;
  }
  return std::nullopt;
}

}  // namespace line21::dsp
