#include "dsp/sync/horizontal.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>

#include "dsp/math/statistics.h"
#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

/// Through fewer pulses a straight line fits too easily by chance.
constexpr int kFewestLines = 4;
/// How far from its place on the grid a pulse is looked for.
constexpr float kNearUs = 3.5F;
/// A bit has at most twelve cells, and the rest is room for a slow tape.
constexpr int kLongestPeriodCells = 12 * kBitsPerLine + 32;
using PerLine = std::array<float, kGridLines>;

int nearest(float value) { return static_cast<int>(std::lrint(value)); }
int pulse_cells(float period) { return nearest(period * static_cast<float>(kSyncUs / kLineUs)); }

/// Where in [first, last] the sum of `width` cells is lowest: a boxcar, the matched filter for a pulse.
int lowest_box(const float* sums, int first, int last, int width) {
  int best = first;
  float lowest = sums[first + width] - sums[first];
  for (int i = first + 1; i <= last; ++i) {
    const float sum = sums[i + width] - sums[i];
    best = sum < lowest ? i : best;
    lowest = std::min(sum, lowest);
  }
  return best;
}

struct FoundPulse {
  float edge = 0;
  float tip = 0;
  float depth = 0;
};

/// The pulse within `reach` of `expected`, to the nearest cell.
FoundPulse pulse_near(RunningSums sums, float expected, float reach, float period) {
  // Each keeps 0.6 us clear of the pulse's edges.
  constexpr SyncGate kTip = {0.6F, 4.1F};
  constexpr SyncGate kBackPorch = {5.3F, 8.7F};
  const float us = period / static_cast<float>(kLineUs);
  const int width = pulse_cells(period);
  // A grid whose period was corrected can begin before the window does. That line is then an outlier.
  const int last = std::max(0, std::min(nearest(expected + reach), nearest(sums.cells()) - width));
  const int first = std::clamp(nearest(expected - reach), 0, last);
  const auto edge = static_cast<float>(lowest_box(sums.values().data(), first, last, width));
  const float tip = kTip.mean(sums, edge, us);
  return {edge, tip, kBackPorch.mean(sums, edge, us) - tip};
}

/// An early-late gate: both edges of the pulse are at half level when the estimate is right, and err
/// oppositely if not.
float exact_edge(RunningSums sums, float edge, float depth, float period) {
  constexpr float kHalfGateUs = 0.7F;        // Enough for a soft edge that is a cell out.
  constexpr float kLargestImbalance = 0.5F;  // In depths. It bounds what noise can do to the estimate.
  const float us = period / static_cast<float>(kLineUs);
  const float reach = kHalfGateUs * us;
  const float end = edge + static_cast<float>(kSyncUs) * us;
  const float imbalance = sums.mean(edge - reach, edge + reach) - sums.mean(end - reach, end + reach);
  return edge + std::clamp(imbalance / depth, -kLargestImbalance, kLargestImbalance) * reach;
}

/// The median step from one line to the next: a measure of noise that ignores hum and the odd dropout.
float median_step(const PerLine& levels, int lines) {
  PerLine steps{};
  for (int line = 1; line < lines; ++line) steps[line - 1] = std::abs(levels[line] - levels[line - 1]);
  return median_of_few(steps, lines - 1);
}

/// What a Theil-Sen fit leaves of `edges`. Its slope is the median of those between pulses half the window
/// apart, so a few false pulses cannot move it.
PerLine theil_sen_residuals(const PerLine& edges, int lines) {
  const int half = lines / 2;
  PerLine slopes{};
  for (int line = 0; line + half < lines; ++line)
    slopes[line] = (edges[line + half] - edges[line]) / static_cast<float>(half);
  const float slope = median_of_few(slopes, lines - half);
  PerLine residuals{};
  for (int line = 0; line < lines; ++line) residuals[line] = edges[line] - slope * static_cast<float>(line);
  const float intercept = median_of_few(residuals, lines);
  for (float& residual : residuals) residual -= intercept;
  return residuals;
}

struct GridFit {
  LineGrid grid;
  bool nearly_all_agree = false;
};

/// Finds each line's own pulse near the grid, and fits the grid by least squares to those that agree.
std::optional<GridFit> refit(RunningSums sums, float first_edge, float period, int lines) {
  // The lowest stretch of mere noise has a depth too. Higher would refuse more snow, and more weak sync.
  constexpr float kLeastDepthToNoise = 3.5F;
  // A pulse is an outlier if it is further from the others than jitter takes it, or is mostly missing.
  constexpr float kLargestResidualUs = 0.75F;
  constexpr float kLeastDepthShare = 0.3F;
  constexpr double kLeastAgreeingShare = 0.55;  // A majority, without which the medians mean nothing.
  constexpr double kLargestPeriodError = 0.02;  // Twice what the caller may be out by.
  constexpr int kFewOutliers = 2;               // With no more than these, a second fit would gain little.
  assert(lines >= kFewestLines && lines <= kGridLines);  // Every caller bounds its count.
  const float us = period / static_cast<float>(kLineUs);

  PerLine edges{};
  PerLine tips{};
  PerLine depths{};
  for (int line = 0; line < lines; ++line) {
    const FoundPulse pulse =
        pulse_near(sums, first_edge + static_cast<float>(line) * period, kNearUs * us, period);
    edges[line] = pulse.edge;
    tips[line] = pulse.tip;
    depths[line] = pulse.depth;
  }
  const float depth = median_of_few(depths, lines);
  const float noise = median_step(tips, lines);
  if (!(depth > kLeastDepthToNoise * noise)) return std::nullopt;

  PerLine offsets{};  // From the grid that was given.
  for (int line = 0; line < lines; ++line)
    offsets[line] =
        exact_edge(sums, edges[line], depth, period) - first_edge - static_cast<float>(line) * period;
  const PerLine residuals = theil_sen_residuals(offsets, lines);

  Trend timing;
  Trend level;
  for (int line = 0; line < lines; ++line) {
    if (std::abs(residuals[line]) > kLargestResidualUs * us || depths[line] < kLeastDepthShare * depth)
      continue;
    timing.add(line, offsets[line]);
    level.add(line, tips[line]);
  }
  const bool too_few = timing.count() < std::max(kLeastAgreeingShare * lines, double{kFewestLines});
  if (too_few || std::abs(timing.slope()) > kLargestPeriodError * period) return std::nullopt;

  const int half = lines / 2;
  LineGrid grid;
  grid.edge = first_edge + static_cast<float>(half) * period + static_cast<float>(timing.at(half));
  grid.period = period + static_cast<float>(timing.slope());
  grid.tip = static_cast<float>(level.at(half));
  grid.tip_slope = static_cast<float>(level.slope()) / period;
  grid.depth = depth;
  grid.noise = noise / depth;
  return GridFit{grid, timing.count() >= lines - kFewOutliers};
}

}  // namespace

// Synchronous averaging: sync adds up from line to line, and noise does not.
float find_pulse(RunningSums sums, float from, float period, int lines) {
  std::array<float, std::size_t{2} * kLongestPeriodCells> fold;
  const int width = pulse_cells(period);
  const int size = nearest(period) + width + 1;
  assert(size <= std::ssize(fold));  // Periods come through `fit_line_grid`, which bounds them.
  std::fill_n(fold.begin(), size, 0);
  for (int line = 0; line < lines; ++line) {
    const float* row = &sums.values()[nearest(from + static_cast<float>(line) * period)];
    for (int i = 0; i < size; ++i) fold[i] += row[i];
  }
  return from + static_cast<float>(lowest_box(fold.data(), 0, nearest(period), width));
}

std::optional<LineGrid> fit_line_grid(RunningSums sums, float from, float period) {
  constexpr float kRoundingLines = 0.01F;  // So that a float's error does not cost the last line.
  const int width = pulse_cells(period);
  // The last pulse needs room for its back porch.
  const float end = std::min(from + kGridLines * period, sums.cells() - static_cast<float>(2 * width + 2));
  from = std::max(from, 0.0F);
  const int lines = std::min(kGridLines, static_cast<int>((end - from) / period + kRoundingLines));
  if (lines < kFewestLines || period > kLongestPeriodCells) return std::nullopt;

  const auto first = refit(sums, find_pulse(sums, from, period, lines), period, lines);
  if (!first) return std::nullopt;
  const LineGrid& grid = first->grid;
  if (first->nearly_all_agree) return grid;
  // With a better period, the pulses at either end may come within reach.
  const int half = lines / 2;
  const auto second = refit(sums, grid.edge - static_cast<float>(half) * grid.period, grid.period, lines);
  return second ? second->grid : grid;
}

std::optional<LineGrid> follow_line_grid(RunningSums sums, float first_edge, float period, int lines) {
  const auto fit = refit(sums, first_edge, period, lines);
  return fit && fit->nearly_all_agree ? std::optional(fit->grid) : std::nullopt;
}

std::optional<LineGrid> follow_line(RunningSums sums, float edge, float reach, float period, float depth) {
  // A pulse that is found near the end of its range may be part of one that lies beyond.
  constexpr float kSurelyNearUs = kNearUs - 1;
  constexpr float kSecondReachUs = 2;  // Well over the stretch allowed, so that a greater one shows.
  constexpr float kLargestDepthChange = 0.3F;
  constexpr float kLargestStretchUs = 0.6F;  // Jitter, and the noise of two edges.
  const float us = period / static_cast<float>(kLineUs);
  const auto usual = [&](const FoundPulse& pulse) {
    return std::abs(pulse.depth / depth - 1) < kLargestDepthChange;
  };
  FoundPulse first = pulse_near(sums, edge, kNearUs * us, period);
  if (!usual(first) || std::abs(first.edge - edge) > kSurelyNearUs * us)
    first = pulse_near(sums, edge, reach, period);
  const FoundPulse second = pulse_near(sums, first.edge + period, kSecondReachUs * us, period);
  if (!usual(first) || !usual(second)) return std::nullopt;
  const float begin = exact_edge(sums, first.edge, depth, period);
  const float stretch = exact_edge(sums, second.edge, depth, period) - begin - period;
  if (std::abs(stretch) > kLargestStretchUs * us) return std::nullopt;
  return LineGrid{.edge = begin + stretch / 2, .period = period, .tip = first.tip, .depth = depth};
}

}  // namespace line21::dsp
