#include "dsp/sync/glance.h"

#include <array>
#include <cmath>
#include <utility>

#include "dsp/math/statistics.h"
#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

/// A VCR's drum and its two heads move a field by half of this. At 32 us it could be the other field.
constexpr double kGlanceReachUs = 20;

/// Loads `lines` from the one at `first`, with the pulse after them, wherever within reach they lie.
bool load_lines(Window& window, double first, int lines, double line_samples) {
  const double us = line_samples / kLineUs;
  window.load(first - (kGlanceReachUs + 4) * us, first + lines * line_samples + (kGlanceReachUs + 10) * us);
  return !window.reached_end();
}

std::optional<FieldSync> moved_onto(const LineGrid& grid, const Window& window, FieldSync sync) {
  const double shift =
      std::remainder(grid.edge - window.to_cell(sync.line21), grid.period) * window.cell_size();
  if (std::abs(shift) > kGlanceReachUs * sync.line_samples / kLineUs) return std::nullopt;
  sync.broad += shift;
  sync.line21 += shift;
  sync.depth = grid.depth;
  return sync;
}

/// Reads line 21 and its neighbours.
std::optional<FieldSync> glance(Window& window, const FieldSync& due) {
  constexpr double kLargestSpeedChange = 0.003;
  constexpr int kLines = 2 * kNeighbourLines + 1;
  const double first = due.line21 - kNeighbourLines * due.line_samples;
  const auto period = static_cast<float>(due.line_samples / window.cell_size());
  if (!load_lines(window, first, kLines, due.line_samples)) return std::nullopt;
  auto grid = follow_line_grid(window.sums(), window.to_cell(first), period, kLines);
  if (!grid) {
    const float from = window.to_cell(first - kGlanceReachUs * due.line_samples / kLineUs);
    grid =
        follow_line_grid(window.sums(), find_pulse(window.sums(), from, period, kLines - 1), period, kLines);
  }
  if (!grid || std::abs(grid->period / period - 1) > kLargestSpeedChange) return std::nullopt;
  return moved_onto(*grid, window, due);
}

/// Whether `line` plainly begins with the run-in and start bits, about where Table 2 has them.
bool shows_waveform(const Window& window, const FieldSync& sync, int line) {
  // Quarter bits from 7 bits before the start bit: four cycles of run-in, and then a margin of 0.5 us either
  // side of each level.
  constexpr std::size_t kToneQuarters = 16;
  constexpr std::size_t kLowQuarter = 23;
  constexpr std::size_t kHighQuarter = 29;
  constexpr float kLeastAmplitude = 0.2F;  // In sync depths: a third of the nominal.
  constexpr float kLeastPurity = 0.6F;
  std::array<float, 32> quarters;
  const double from = line - kCaptionLine + (kStartBitUs - 7 * kBitUs) / kLineUs;
  window.sums().means(window.to_cell(sync.line21 + from * sync.line_samples),
                      static_cast<float>(sync.line_samples / window.cell_size() / kBitsPerLine / 4),
                      quarters);
  std::array<float, 4> cycle{};
  for (std::size_t i = 0; i < kToneQuarters; ++i) cycle[i % 4] += quarters[i] / 4;
  const float middle = (cycle[0] + cycle[1] + cycle[2] + cycle[3]) / 4;
  const float tone = (square(cycle[0] - cycle[2]) + square(cycle[1] - cycle[3])) / 8;
  if (!(2 * tone > square(kLeastAmplitude * sync.depth))) return false;
  float power = 0;
  for (std::size_t i = 0; i < kToneQuarters; ++i) power += square(quarters[i] - middle) / kToneQuarters;
  const float low = (quarters[kLowQuarter] + quarters[kLowQuarter + 1] + quarters[kLowQuarter + 2]) / 3;
  const float swing = (quarters[kHighQuarter] + quarters[kHighQuarter + 1]) / 2 - low;
  return tone > kLeastPurity * power && square(swing) > 2 * tone &&
         std::abs(middle - low - swing / 2) < 0.3F * swing;
}

/// Reads line 21 alone, which must show the waveform.
std::optional<FieldSync> glance_at_caption(Window& window, const FieldSync& due) {
  const auto period = static_cast<float>(due.line_samples / window.cell_size());
  if (!load_lines(window, due.line21, 1, due.line_samples)) return std::nullopt;
  const auto grid = follow_line(window.sums(), window.to_cell(due.line21),
                                static_cast<float>(kGlanceReachUs / kLineUs) * period, period, due.depth);
  const auto sync = grid ? moved_onto(*grid, window, due) : std::nullopt;
  return sync && shows_waveform(window, *sync, kCaptionLine) ? sync : std::nullopt;
}

}  // namespace

void Glancer::note_examined(const Window& window, const FieldSync& sync) {
  examined_ = sync;
  seen_[sync.second ? 1 : 0] = survey(window, sync);
  proven_ = true;
}

std::optional<FieldSync> Glancer::look(Window& window, Window& probe, double due, bool second, Leave leave) {
  // 17 dB. Below that the slicer needs the timing of more than two pulses.
  constexpr float kQuietSync = 0.06F;
  FieldSync expected = examined_;
  expected.broad = due;
  expected.second = second;
  expected.line21 = due + lines_to_caption(second) * expected.line_samples;
  const bool quiet = expected.noise < kQuietSync;
  Seen& seen = seen_[second ? 1 : 0];
  const bool follows_proof = std::exchange(proven_, true);
  if (leave.vouched && leave.alone && quiet && seen == Seen::line_21_alone) {
    if (const auto sync = glance_at_caption(window, expected)) return sync;
  }
  const auto sync = glance(window, expected);
  if (!sync) return std::nullopt;
  const Seen before = std::exchange(seen, survey(window, *sync));
  // A ghost may have come, which only the vertical interval shows.
  if (seen == Seen::none && before != Seen::none && quiet) return std::nullopt;
  // For a field that is vouched for, the waveform on line 21 is proof that the lines have their right
  // numbers. Where it has none and had none, every other field is proved.
  if (leave.vouched && seen != Seen::none) return sync;
  if (leave.vouched && before == Seen::none && follows_proof) {
    proven_ = false;
    return sync;
  }
  return ends_broad_pulses(probe, *sync) ? sync : std::nullopt;
}

Glancer::Seen Glancer::survey(const Window& window, const FieldSync& sync) {
  if (!shows_waveform(window, sync, kCaptionLine)) return Seen::none;
  for (int line = kCaptionLine - kNeighbourLines; line <= kCaptionLine + kNeighbourLines; ++line) {
    if (line != kCaptionLine && shows_waveform(window, sync, line)) return Seen::several;
  }
  return Seen::line_21_alone;
}

bool Glancer::ends_broad_pulses(Window& window, const FieldSync& sync) {
  constexpr float kLeastContrast = 0.5F;
  constexpr float kLargestChange = 0.2F;
  const double us = sync.line_samples / kLineUs;
  const double step = sync.broad + kPulses * sync.line_samples / 2;
  window.load(step - 24 * us, step + 26 * us);
  if (window.empty() || window.reached_end()) return false;
  const auto level = [&](double from_us) {
    return window.sums().mean(window.to_cell(step + from_us * us),
                              window.to_cell(step + (from_us + 15) * us));
  };
  const float last = std::exchange(contrast_, (level(10) - level(-24)) / sync.depth);
  return contrast_ > kLeastContrast && (last <= 0 || std::abs(contrast_ / last - 1) < kLargestChange);
}

}  // namespace line21::dsp
