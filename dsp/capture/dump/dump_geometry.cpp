#include "dsp/capture/dump/dump_geometry.h"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "dsp/math/spectrum.h"

namespace line21::dsp {
namespace {

/// A geometry must score more, which takes data in its place in about one frame of three.
constexpr double kLeastGeometryScore = 0.3;

std::vector<int> both_fields(int first, int count, int second_offset = 0) {
  std::vector<int> lines;
  for (const int base : {first, first + kSecondFieldLines + second_offset}) {
    for (int i = 0; i < count; ++i) lines.push_back(base + i);
  }
  return lines;
}

/// Row lengths to try, from the peaks of the autocorrelation. A peak may be at one row or two, at a field, or
/// at one frame or two.
std::vector<int> likely_lengths(SampleSource& samples, std::size_t rows, std::int64_t first) {
  constexpr std::size_t kCorrelatedSamples = 1 << 19;  // Eight of bttv's frames.
  constexpr int kShortestLength = 100;                 // About the waveform's 50 us at the lowest rate.
  constexpr std::size_t kLongestUsualLength = 4096;    // A whole line at 64 MS/s.
  // A lower peak or a longer list finds weaker signals, and each length costs a search for the rate.
  constexpr float kLeastCorrelation = 0.1F;
  constexpr std::size_t kEnoughLengths = 16;
  const std::vector<float> values = to_floats(samples.read(first, kCorrelatedSamples));
  const std::vector<float> correlation = autocorrelation(values, kLongestUsualLength);
  std::vector<int> lengths;
  for (const std::size_t lag :
       peaks(correlation, kShortestLength, kLongestUsualLength * rows, kLeastCorrelation)) {
    for (std::size_t parts = 1; parts <= 2 * rows; ++parts) {
      const auto length =
          static_cast<int>(std::lround(static_cast<double>(lag) / static_cast<double>(parts)));
      const bool in_range = length >= kShortestLength && length <= kLongestRow;
      const bool rows_or_whole_fields = parts <= 2 || 2 * parts % rows == 0;
      if (in_range && rows_or_whole_fields && std::ranges::count(lengths, length) == 0)
        lengths.push_back(length);
    }
    if (lengths.size() >= kEnoughLengths) break;
  }
  std::sort(lengths.begin(), lengths.end());
  return lengths;
}

}  // namespace

std::optional<Fit> slice_row(Samples row, double rate_hz) {
  Field field;
  field.add_row(kCaptionLine, row, rate_hz * kBitUs / 1e6, false);
  return search_probable(field.view(field.lines[0]));
}

RowTally tally_rows(SampleSource& samples, const DumpGeometry& geometry, std::int64_t first,
                    std::size_t frames) {
  constexpr double kNextLineCredit = 0.9;    // Data is often a line out, but a geometry with it on 21 wins.
  constexpr double kClockErrorPenalty = 10;  // A clock that is a tenth out scores nothing.
  const std::size_t rows = geometry.lines.size();
  const auto length = static_cast<std::size_t>(geometry.line_length);
  const auto frame_size = static_cast<std::int64_t>(rows * length);
  const Samples block =
      samples.read((first + frame_size - 1) / frame_size * frame_size, frames * rows * length);
  RowTally tally;
  double in_place = 0;
  double astray = 0;
  for (std::size_t row = 0; row < block.size() / length; ++row) {
    const auto fit = slice_row(block.part(row * length, length), geometry.rate_hz);
    tally.data.push_back(fit ? std::optional(fit->data) : std::nullopt);
    if (!fit) continue;
    const int from_home = std::abs(geometry.lines[row % rows] % kSecondFieldLines - kCaptionLine);
    if (from_home == 0) {
      in_place += 1;
    } else if (from_home == 1) {
      in_place += kNextLineCredit;
    } else {
      astray += 1;
    }
    tally.period.add(fit->p[kPeriod]);
    tally.start.add(start_bits(fit->p));
  }
  const std::size_t whole_frames = std::max<std::size_t>(1, tally.data.size() / rows);
  // A wrong row length moves the waveform along the rows, and a wrong rate stretches it.
  tally.score = (in_place - astray / 2) / static_cast<double>(whole_frames) *
                (1 - kClockErrorPenalty * std::abs(tally.period.mean() - 1)) /
                (1 + std::sqrt(tally.start.variance()));
  return tally;
}

const std::vector<DumpGeometry>& cards() {
  // Name, rate, row length, offset from 0H, lines, and whether there may be a frame counter.
  static const std::vector<DumpGeometry> table = {
      {"bttv", 8 * kSubcarrierHz, 2048, 244, both_fields(10, 16), true},
      {"cx88", 8 * kSubcarrierHz, 2048, 244, both_fields(10, 12)},
      {"cx88-old", 8 * kSubcarrierHz, 2048, 244, both_fields(10, 17)},
      {"saa7134", 27e6, 2048, 256, both_fields(10, 12)},
      {"em28xx", 13.5e6, 720, 122, both_fields(10, 12)},
      {"au0828", 13.5e6, 720, 122, both_fields(21, 1)},
      {"cx18", 27e6, 1440, 248, both_fields(10, 12), true},
      {"ivtv", 27e6, 1440, 248, both_fields(10, 12), true},
      {"ivtv-saa7115", 27e6, 1439, 248, both_fields(10, 12), true},
      {"cx23885", 27e6, 1440, 248, both_fields(10, 12)},
      {"cx231xx", 27e6, 1440, 248, both_fields(10, 12)},
      {"saa7164", 27e6, 1440, 248, both_fields(10, 18, 1)}};
  return table;
}

DumpGeometry stated_geometry(const CaptureOptions& options) {
  DumpGeometry geometry;
  if (!options.card.empty()) {
    const auto card = std::ranges::find(cards(), options.card, &DumpGeometry::card);
    if (card == cards().end()) {
      std::vector<std::string> names;
      for (const DumpGeometry& known : cards()) names.push_back(known.card);
      throw Problem(ProblemCode::card_unknown, {options.card, names});
    }
    geometry = *card;
  }
  geometry.rate_hz = options.rate_hz.value_or(geometry.rate_hz);
  geometry.line_length = options.line_length.value_or(geometry.line_length);
  geometry.line_offset = options.line_offset.value_or(geometry.line_offset);
  if (!options.lines.empty()) geometry.lines = options.lines;
  if (geometry.line_length > kLongestRow) {
    throw Problem(ProblemCode::row_too_long, {kLongestRow});
  }
  return geometry;
}

std::optional<DumpGeometry> find_card(SampleSource& samples, std::int64_t first) {
  std::optional<DumpGeometry> best;
  double best_score = kLeastGeometryScore;
  for (const DumpGeometry& card : cards()) {
    const double score = tally_rows(samples, card, first, scored_frames(card)).score;
    if (score > best_score) {
      best = card;
      best_score = score;
    }
  }
  if (best) best->found = true;
  return best;
}

std::optional<DumpGeometry> complete_geometry(SampleSource& samples, DumpGeometry geometry,
                                              std::int64_t first) {
  constexpr std::size_t kFewestFrames = 4;
  constexpr std::size_t kScoredRows = 32;
  // A row holds from the waveform's 50 us to a little over a line. Rates are tried over that range, in steps
  // that the slicer's own fit of the clock can bridge.
  constexpr double kShortestRowSeconds = 50e-6;
  constexpr double kRateStep = 0.96;
  constexpr int kRateSteps = 12;
  constexpr double kWinningRatio = 1.05;  // Of two that score alike, the first and so the shorter row stays.
  assert(!geometry.lines.empty());        // Without them, the caller uses `find_geometry`.
  const bool rate_known = geometry.rate_hz > 0;
  const std::vector<int> lengths = geometry.line_length > 0
                                       ? std::vector{geometry.line_length}
                                       : likely_lengths(samples, geometry.lines.size(), first);
  const std::size_t frames = std::max(kFewestFrames, kScoredRows / geometry.lines.size());
  geometry.found = true;
  geometry.rate_found = !rate_known;
  std::optional<DumpGeometry> best;
  double best_score = kLeastGeometryScore;
  for (const int length : lengths) {
    geometry.line_length = length;
    for (int step = 0; step < (rate_known ? 1 : kRateSteps); ++step) {
      if (!rate_known) geometry.rate_hz = length / kShortestRowSeconds * std::pow(kRateStep, step);
      if (geometry.rate_hz < kLowestRateHz || geometry.rate_hz > kHighestRateHz) continue;
      const RowTally tally = tally_rows(samples, geometry, first, frames);
      if (tally.score <= best_score * kWinningRatio) continue;
      best_score = tally.score;
      best = geometry;
      if (!rate_known) best->rate_hz = snap_rate(geometry.rate_hz * tally.period.mean(), kRunInRateTolerance);
    }
  }
  return best;
}

}  // namespace line21::dsp
