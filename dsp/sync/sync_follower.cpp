#include "dsp/sync/sync_follower.h"

#include <array>
#include <cmath>
#include <utility>

#include "dsp/math/statistics.h"
#include "dsp/ntsc.h"
#include "dsp/run_in_tone.h"

namespace line21::dsp {
namespace {

/// Loads `lines` from the one at `first`, with the pulse after them, wherever within reach they lie.
bool load_lines(Window& window, double first, int lines, double line_samples) {
  constexpr double kBeforeUs = kPhaseReachUs + 4;  // A pulse is looked for either side of its place,
  constexpr double kAfterUs = kPhaseReachUs + 10;  // and is measured against its back porch.
  const double us = line_samples / kLineUs;
  window.load(first - kBeforeUs * us, first + lines * line_samples + kAfterUs * us);
  return !window.reached_end();
}

/// `timing`, moved to the nearest line of `grid`, if that is within reach.
std::optional<FieldTiming> moved_onto(const LineGrid& grid, const Window& window, FieldTiming timing) {
  const double shift =
      std::remainder(grid.edge - window.to_cell(timing.line21_sample), grid.period) * window.cell_size();
  if (std::abs(shift) > kPhaseReachUs * timing.line_samples / kLineUs) return std::nullopt;
  timing.line21_sample += shift;
  return timing;
}

/// Reads line 21 and its neighbours.
std::optional<FieldTiming> follow_caption_lines(Window& window, const FieldTiming& due) {
  constexpr double kLargestSpeedChange = 0.003;  // Allows for wow. More may be another recording.
  constexpr int kLines = 2 * kNeighbourLines + 1;
  const double first = due.line21_sample - kNeighbourLines * due.line_samples;
  const auto period = static_cast<float>(due.line_samples / window.cell_size());
  if (!load_lines(window, first, kLines, due.line_samples)) return std::nullopt;
  auto grid = follow_line_grid(window.sums(), window.to_cell(first), period, kLines);
  if (!grid) {
    const float from = window.to_cell(first - kPhaseReachUs * due.line_samples / kLineUs);
    grid =
        follow_line_grid(window.sums(), find_pulse(window.sums(), from, period, kLines - 1), period, kLines);
  }
  if (!grid || std::abs(grid->period / period - 1) > kLargestSpeedChange) return std::nullopt;
  return moved_onto(*grid, window, due);
}

/// Reads line 21 alone, which must show the waveform.
std::optional<FieldTiming> follow_line_21(Window& window, const FieldTiming& due, float depth) {
  const auto period = static_cast<float>(due.line_samples / window.cell_size());
  if (!load_lines(window, due.line21_sample, 1, due.line_samples)) return std::nullopt;
  const auto grid = follow_line(window.sums(), window.to_cell(due.line21_sample),
                                static_cast<float>(kPhaseReachUs / kLineUs) * period, period, depth);
  const auto timing = grid ? moved_onto(*grid, window, due) : std::nullopt;
  return timing && shows_waveform(window, *timing, depth) ? timing : std::nullopt;
}

/// The last broad pulse and the half line after it, in samples.
std::pair<double, double> step_span(const FieldTiming& timing) {
  constexpr double kReachUs = 25;  // Short of the pulse edges, half a line either side.
  const double step = timing.broad_sample() + kPulses * timing.line_samples / 2;
  const double reach = kReachUs * timing.line_samples / kLineUs;
  return {step - reach, step + reach};
}

struct LevelStep {
  float low = 0;
  float rise = 0;
};

/// The levels across `step_span`.
LevelStep step_after_broad_pulses(const Window& window, const FieldTiming& timing) {
  constexpr double kLevelUs = 15;  // Leaves out the serration and the equalising pulse, in the middle.
  const auto [from, to] = step_span(timing);
  const double length = kLevelUs * timing.line_samples / kLineUs;
  const RunningSums sums = window.sums();
  const float low = sums.mean(window.to_cell(from), window.to_cell(from + length));
  return {low, sums.mean(window.to_cell(to - length), window.to_cell(to)) - low};
}

float sync_tip_of_line_21(const Window& window, const FieldTiming& timing) {
  // Clear of the pulse's edges.
  constexpr double kFromUs = 0.6;
  constexpr double kToUs = 4.1;
  const double us = timing.line_samples / kLineUs;
  return window.sums().mean(window.to_cell(timing.line21_sample + kFromUs * us),
                            window.to_cell(timing.line21_sample + kToUs * us));
}

}  // namespace

bool shows_waveform(const Window& window, const FieldTiming& timing, float depth, int line) {
  // Quarter bits from 7 bits before the start bit: four cycles of run-in, and then a margin of 0.5 us either
  // side of each level.
  constexpr int kLeadBits = 7;
  constexpr std::size_t kToneQuarters = 16;
  constexpr std::size_t kLowQuarter = 23;
  constexpr std::size_t kHighQuarter = 29;
  constexpr float kLeastAmplitude = 0.2F;  // In sync depths: a third of the nominal.
  constexpr float kLeastPurity = 0.6F;     // The tone's share of the power. Noise and picture spread theirs.
  constexpr float kLargestOffset = 0.3F;   // In swings: of the run-in's mean from midway between the levels.
  std::array<float, 32> quarters;
  const double from = line - kCaptionLine + (kStartBitUs - kLeadBits * kBitUs) / kLineUs;
  window.sums().means(window.to_cell(timing.line21_sample + from * timing.line_samples),
                      static_cast<float>(timing.line_samples / window.cell_size() / kBitsPerLine / 4),
                      quarters);
  const RunInTone tone = run_in_tone(std::span(quarters).first(kToneQuarters));
  if (!(2 * tone.power() > square(kLeastAmplitude * depth))) return false;
  float power = 0;
  for (std::size_t i = 0; i < kToneQuarters; ++i) power += square(quarters[i] - tone.level) / kToneQuarters;
  const float low = (quarters[kLowQuarter] + quarters[kLowQuarter + 1] + quarters[kLowQuarter + 2]) / 3;
  const float swing = (quarters[kHighQuarter] + quarters[kHighQuarter + 1]) / 2 - low;
  const bool pure_tone = tone.power() > kLeastPurity * power;
  // The start bit should rise by twice the run-in's amplitude. Once will do.
  const bool has_start_bit = square(swing) > 2 * tone.power();
  return pure_tone && has_start_bit && std::abs(tone.level - low - swing / 2) < kLargestOffset * swing;
}

void SyncFollower::calibrate(const Window& window, const FieldSync& sync) {
  // 17 dB. Below that the slicer needs the timing of more than two pulses.
  constexpr float kQuietSync = 0.06F;
  depth_ = sync.depth;
  tip_ = sync_tip_of_line_21(window, sync.timing);
  quiet_ = sync.noise < kQuietSync;
  if (sync.measured()) step_ = step_after_broad_pulses(window, sync.timing).rise;
  seen_on(sync.timing.parity) = lines_with_waveform(window, sync.timing);
}

std::optional<SyncFollower::Followed> SyncFollower::follow(Window& window, Window& scratch,
                                                           const FieldTiming& due) {
  constexpr double kMarginUs = kPhaseReachUs + 1;  // A load is rounded to whole cells.
  const auto [from, to] = step_span(due);
  const double reach = kMarginUs * due.line_samples / kLineUs;
  scratch.load(from - reach, to + reach);
  if (scratch.empty() || scratch.reached_end()) return std::nullopt;

  Seen& seen = seen_on(due.parity);
  auto timing = quiet_ && seen == Seen::line_21_alone ? follow_line_21(window, due, depth_) : std::nullopt;
  const bool alone = timing.has_value();
  if (!alone) {
    timing = follow_caption_lines(window, due);
    if (!timing) return std::nullopt;
    const Seen before = std::exchange(seen, lines_with_waveform(window, *timing));
    // A ghost may have come, which only the vertical interval shows.
    if (seen == Seen::none && before != Seen::none && quiet_) return std::nullopt;
  }
  // In FM a step in level is one in frequency, and so perhaps another recording.
  constexpr float kLargestLevelStep = 0.75F;  // In sync depths.
  const float tip = sync_tip_of_line_21(window, *timing);
  if (std::abs(tip - tip_) > kLargestLevelStep * depth_) return std::nullopt;
  const bool measured = ends_broad_pulses(scratch, *timing, tip);
  if (!measured && seen == Seen::none) return std::nullopt;
  timing->certainty = measured ? Certainty::measured : Certainty::coasted;
  return Followed{*timing, alone};
}

SyncFollower::Seen SyncFollower::lines_with_waveform(const Window& window, const FieldTiming& timing) const {
  if (!shows_waveform(window, timing, depth_)) return Seen::none;
  for (int line = kCaptionLine - kNeighbourLines; line <= kCaptionLine + kNeighbourLines; ++line) {
    if (line != kCaptionLine && shows_waveform(window, timing, depth_, line)) return Seen::several;
  }
  return Seen::line_21_alone;
}

bool SyncFollower::ends_broad_pulses(const Window& window, const FieldTiming& timing, float tip) const {
  // In sync depths. A picture may have such a step too, but not from below blanking.
  constexpr float kLeastRise = 0.5F;
  constexpr float kHighestPulse = 0.7F;
  constexpr float kLargestChange = 0.25F;  // As a share of the rise that was last measured.
  const auto [low, rise] = step_after_broad_pulses(window, timing);
  return low < tip + kHighestPulse * depth_ && rise > kLeastRise * depth_ &&
         std::abs(rise - step_) < kLargestChange * step_;
}

}  // namespace line21::dsp
