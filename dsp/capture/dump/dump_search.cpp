// Finds the geometry of a dump of which nothing is known, from where its waveforms lie.
#include <algorithm>
#include <array>
#include <cmath>

#include "dsp/capture/dump/dump_geometry.h"
#include "dsp/capture/dump/frame_length.h"
#include "dsp/capture/dump/run_in_finder.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

std::vector<FoundWaveform> waveforms_at_any_rate(Samples samples) {
  // Samples a bit: from 10 to 45 MS/s, in two ranges that overlap.
  constexpr std::array<double, 2> kSlowBitSamples = {16, 48};
  constexpr std::array<double, 2> kFastBitSamples = {34, 100};
  const std::vector<float> values = to_floats(samples);
  auto slow = find_waveforms(values, kSlowBitSamples[0], kSlowBitSamples[1]);
  auto fast = find_waveforms(values, kFastBitSamples[0], kFastBitSamples[1]);
  return std::move(slow.size() > fast.size() ? slow : fast);
}

/// Where the waveforms lie: one or two in each `period` samples.
struct Pattern {
  double period = 0;
  double bit_samples = 0;
  std::vector<double> starts;  ///< Of one period's, in the file.
};

/// The period is the median distance from a waveform to the next but one, which spans both fields. If they
/// lie evenly it is half of that, and `settle_frame_length` finds which is a frame.
std::optional<Pattern> find_pattern(const std::vector<FoundWaveform>& found, double first) {
  constexpr std::size_t kFewestWaveforms = 6;  // Three frames of both fields.
  if (found.size() < kFewestWaveforms) return std::nullopt;
  std::vector<float> two_apart;
  std::vector<float> bits;

  for (std::size_t i = 0; i < found.size(); ++i) {
    if (i >= 2) two_apart.push_back(static_cast<float>(found[i].start - found[i - 2].start));
    bits.push_back(static_cast<float>(found[i].bit_samples));
  }
  Pattern pattern{median(two_apart), median(bits), {}};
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
  if (near(pattern.starts[1] - pattern.starts[0], pattern.period / 2))
    return Pattern{pattern.period / 2, pattern.bit_samples, {pattern.starts[0]}};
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

/// Whether the card's frame lasts one period of `pattern`, or two.
bool card_agrees(const DumpGeometry& card, const Pattern& pattern) {
  constexpr double kToleranceSamples = 4;
  const auto frame = static_cast<double>(card.frame_samples());
  return std::abs(frame - pattern.period) < kToleranceSamples ||
         std::abs(frame - 2 * pattern.period) < kToleranceSamples;
}

/// Rows that are whole lines if they fit, and otherwise the fewest that do.
std::optional<DumpGeometry> fit_geometry(const Pattern& pattern) {
  constexpr std::int64_t kMostFrameRows = 64;  // Drivers store 48 at most, and some tools more.
  constexpr double kWholeLineTolerance = 0.004;
  std::optional<DumpGeometry> fewest;
  for (std::int64_t rows = 1; rows <= kMostFrameRows; ++rows) {
    auto geometry = fit_rows(pattern, rows);
    if (geometry &&
        std::abs(geometry->line_length / (kBitsPerLine * pattern.bit_samples) - 1) < kWholeLineTolerance)
      return geometry;
    if (!fewest) fewest = std::move(geometry);
  }
  return fewest;
}

/// Noise hides some run-ins, and the period may then come out too long. So a card that disagrees with the
/// pattern is not simply dropped: each geometry is scored by the slicer, which sees weaker signals.
std::optional<DumpGeometry> weigh_card(SampleSource& samples, std::int64_t first,
                                       std::optional<DumpGeometry> card, const Pattern& pattern) {
  if (card && card_agrees(*card, pattern)) return card;
  auto fitted = fit_geometry(pattern);
  if (!card || !fitted) return card ? card : fitted;
  const auto score = [&](const DumpGeometry& geometry) {
    return tally_rows(samples, geometry, first, scored_frames(geometry)).score;
  };
  return score(*card) >= score(*fitted) ? card : fitted;
}

}  // namespace

bool has_too_many_waveforms(SampleSource& samples, std::int64_t first, double line_samples) {
  constexpr double kTestedLines = 128;
  constexpr std::size_t kBlankingIntervalLines = 24;
  return waveforms_at_any_rate(samples.read(first, static_cast<std::size_t>(kTestedLines * line_samples)))
             .size() > kBlankingIntervalLines;
}

std::optional<DumpGeometry> find_geometry(const Container& container, std::int64_t first, bool thorough) {
  constexpr std::size_t kSearchedSamples = 1 << 20;  // Sixteen of bttv's frames.
  SampleSource& samples = *container.samples;
  const auto pattern =
      find_pattern(waveforms_at_any_rate(samples.read(first, kSearchedSamples)), static_cast<double>(first));
  if (!pattern && !thorough) return std::nullopt;

  const std::int64_t from = pattern ? static_cast<std::int64_t>(pattern->starts[0]) : first;
  auto geometry = find_card(samples, from);
  if (pattern) geometry = weigh_card(samples, from, std::move(geometry), *pattern);
  return geometry ? std::optional(settle_frame_length(samples, *geometry, from, container.live))
                  : std::nullopt;
}

}  // namespace line21::dsp
