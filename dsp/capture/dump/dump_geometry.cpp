#include "dsp/capture/dump/dump_geometry.h"

#include <algorithm>
#include <cmath>

#include "dsp/math/spectrum.h"
#include "dsp/math/statistics.h"
#include "dsp/slicer/search.h"

namespace line21::dsp {
namespace {

std::vector<int> both_fields(int first, int count, int second_offset = 0) {
  std::vector<int> lines;
  for (const int base : {first, first + kSecondFieldLines + second_offset}) {
    for (int i = 0; i < count; ++i) lines.push_back(base + i);
  }
  return lines;
}

struct RowTally {
  double score = 0;  ///< The share of frames with data in its place, less that with data out of place.
  Moments period;
  Moments start;
  std::vector<std::optional<std::uint16_t>> data;  ///< Of each row.
};

RowTally tally_rows(SampleSource& samples, const DumpGeometry& geometry, std::int64_t first,
                    std::size_t frames) {
  const std::size_t rows = geometry.lines.size();
  const auto length = static_cast<std::size_t>(geometry.line_length);
  const auto frame_size = static_cast<std::int64_t>(rows * length);
  const Samples block =
      samples.read((first + frame_size - 1) / frame_size * frame_size, frames * rows * length);
  RowTally tally;
  Field field;
  double in_place = 0;
  double astray = 0;
  for (std::size_t row = 0; row < block.size() / length; ++row) {
    field.reset(0);
    field.add_row(kCaptionLine, block.part(row * length, length), geometry.rate_hz * kBitUs / 1e6, false);
    const auto fit = search_probable(field.view(field.lines[0]));
    tally.data.push_back(fit ? std::optional(fit->data) : std::nullopt);
    if (!fit) continue;
    const int from_home = std::abs(geometry.lines[row % rows] % kSecondFieldLines - kCaptionLine);
    (from_home == 0 ? in_place : astray) += 1;
    in_place += from_home == 1 ? 0.9 : 0;
    astray -= from_home == 1 ? 1 : 0;
    tally.period.add(fit->p[kPeriod]);
    tally.start.add(start_bits(fit->p));
  }
  const std::size_t whole_frames = std::max<std::size_t>(1, tally.data.size() / rows);
  // A wrong row length moves the waveform along the rows, and a wrong rate stretches it.
  tally.score = (in_place - astray / 2) / static_cast<double>(whole_frames) *
                (1 - 10 * std::abs(tally.period.mean() - 1)) / (1 + std::sqrt(tally.start.variance()));
  return tally;
}

std::vector<int> likely_lengths(SampleSource& samples, std::size_t rows, std::int64_t first) {
  const std::vector<float> values = to_floats(samples.read(first, 1 << 19));
  const std::vector<float> correlation = autocorrelation(values, 4096);
  std::vector<int> lengths;
  for (const std::size_t lag : peaks(correlation, 100, 4096 * rows, 0.1F)) {
    for (std::size_t parts = 1; parts <= 2 * rows; ++parts) {
      const auto length =
          static_cast<int>(std::lround(static_cast<double>(lag) / static_cast<double>(parts)));
      if (length >= 100 && length <= kLongestRow && (parts <= 2 || 2 * parts % rows == 0) &&
          std::ranges::count(lengths, length) == 0)
        lengths.push_back(length);
    }
    if (lengths.size() >= 16) break;
  }
  std::sort(lengths.begin(), lengths.end());
  return lengths;
}

}  // namespace

const std::vector<DumpGeometry>& cards() {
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
  double best_score = 0.3;
  for (const DumpGeometry& card : cards()) {
    const double score = tally_rows(samples, card, first, card.lines.size() > 2 ? 8 : 48).score;
    if (score > best_score) {
      best = card;
      best_score = score;
    }
  }
  if (!best) return best;
  best->found = true;
  if (best->lines.size() == 2 &&
      holds_one_line(tally_rows(samples, *best, first, 600).data).value_or(false)) {
    best->card.clear();
    best->lines = {kCaptionLine};
  }
  return best;
}

std::optional<DumpGeometry> complete_geometry(SampleSource& samples, DumpGeometry geometry,
                                              std::int64_t first) {
  const bool rate_known = geometry.rate_hz > 0;
  const std::vector<int> lengths = geometry.line_length > 0
                                       ? std::vector{geometry.line_length}
                                       : likely_lengths(samples, geometry.lines.size(), first);
  const std::size_t frames = std::max<std::size_t>(4, 32 / geometry.lines.size());
  geometry.found = true;
  geometry.rate_found = !rate_known;
  std::optional<DumpGeometry> best;
  double best_score = 0.3;
  for (const int length : lengths) {
    geometry.line_length = length;
    // A row holds from the waveform's 50 us to a little over a line.
    for (int step = 0; step < (rate_known ? 1 : 12); ++step) {
      if (!rate_known) geometry.rate_hz = length / 50e-6 * std::pow(0.96, step);
      if (geometry.rate_hz < kLowestRateHz || geometry.rate_hz > kHighestRateHz) continue;
      const RowTally tally = tally_rows(samples, geometry, first, frames);
      if (tally.score <= best_score * 1.05) continue;
      best_score = tally.score;
      best = geometry;
      if (!rate_known) best->rate_hz = snap_rate(geometry.rate_hz * tally.period.mean(), 0.005);
    }
  }
  return best;
}

/// Control codes are sent twice running, so in a dump of one line they repeat in the very next row.
std::optional<bool> holds_one_line(const std::vector<std::optional<std::uint16_t>>& pairs) {
  int vote = 0;
  for (std::size_t row = 2; row < pairs.size(); ++row) {
    if (!pairs[row] || (*pairs[row] & 0x70U) != 0x10U) continue;
    vote += (pairs[row] == pairs[row - 1] ? 1 : 0) - (pairs[row] == pairs[row - 2] ? 1 : 0);
  }
  return vote == 0 ? std::nullopt : std::optional(vote > 0);
}

}  // namespace line21::dsp
