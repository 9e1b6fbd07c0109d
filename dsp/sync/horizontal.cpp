#include "dsp/sync/horizontal.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "dsp/math/statistics.h"
#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

constexpr int kFewestLines = 4;
/// How far from its place on the grid a pulse is looked for.
constexpr float kNearUs = 3.5F;
constexpr int kLongestPeriodCells = 12 * kBitsPerLine + 32;
using PerLine = std::array<float, kGridLines>;

int nearest(float value) { return static_cast<int>(std::lrint(value)); }
int pulse_cells(float period) { return nearest(period * static_cast<float>(kSyncUs / kLineUs)); }

/// Where in [first, last] the sum of `width` cells is lowest.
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
  const float us = period / static_cast<float>(kLineUs);
  const int width = pulse_cells(period);
  const int last = std::min(nearest(expected + reach), nearest(sums.cells()) - width);
  const int first = std::clamp(nearest(expected - reach), 0, last);
  const auto edge = static_cast<float>(lowest_box(sums.values().data(), first, last, width));
  const float tip = sums.mean(edge + 0.6F * us, edge + 4.1F * us);
  return {edge, tip, sums.mean(edge + 5.3F * us, edge + 8.7F * us) - tip};
}

/// Both edges of the pulse are at half level when the estimate is right, and err oppositely if not.
float exact_edge(RunningSums sums, float edge, float depth, float period) {
  const float us = period / static_cast<float>(kLineUs);
  const float reach = 0.7F * us;
  const float end = edge + static_cast<float>(kSyncUs) * us;
  const float imbalance = sums.mean(edge - reach, edge + reach) - sums.mean(end - reach, end + reach);
  return edge + std::clamp(imbalance / depth, -0.5F, 0.5F) * reach;
}

/// Finds each line's own pulse near the grid, and fits the grid to those that agree.
std::optional<LineGrid> refit(RunningSums sums, float first_edge, float period, int lines, bool& all_agree) {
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
  PerLine steps{};
  for (int line = 1; line < lines; ++line) steps[line - 1] = std::abs(tips[line] - tips[line - 1]);
  const float noise = median_of_few(steps, lines - 1);
  if (!(depth > 3.5F * noise)) return std::nullopt;

  for (int line = 0; line < lines; ++line)
    edges[line] =
        exact_edge(sums, edges[line], depth, period) - first_edge - static_cast<float>(line) * period;
  const int half = lines / 2;
  for (int line = 0; line + half < lines; ++line)
    steps[line] = (edges[line + half] - edges[line]) / static_cast<float>(half);
  const float slope = median_of_few(steps, lines - half);
  for (int line = 0; line < lines; ++line) steps[line] = edges[line] - slope * static_cast<float>(line);
  const float intercept = median_of_few(steps, lines);

  Trend timing;
  Trend level;
  for (int line = 0; line < lines; ++line) {
    if (std::abs(steps[line] - intercept) > 0.75F * us || depths[line] < 0.3F * depth) continue;
    timing.add(line, edges[line]);
    level.add(line, tips[line]);
  }
  if (timing.count() < std::max(0.55 * lines, 1.0 * kFewestLines) || std::abs(timing.slope()) > 0.02 * period)
    return std::nullopt;
  all_agree = timing.count() >= lines - 2;
  LineGrid grid;
  grid.edge = first_edge + static_cast<float>(half) * period + static_cast<float>(timing.at(half));
  grid.period = period + static_cast<float>(timing.slope());
  grid.tip = static_cast<float>(level.at(half));
  grid.tip_slope = static_cast<float>(level.slope()) / period;
  grid.depth = depth;
  grid.noise = noise / depth;
  return grid;
}

}  // namespace

float find_pulse(RunningSums sums, float from, float period, int lines) {
  std::array<float, std::size_t{2} * kLongestPeriodCells> fold;
  const int width = pulse_cells(period);
  const int size = nearest(period) + width + 1;
  std::fill_n(fold.begin(), size, 0);
  for (int line = 0; line < lines; ++line) {
    const float* row = &sums.values()[nearest(from + static_cast<float>(line) * period)];
    for (int i = 0; i < size; ++i) fold[i] += row[i];
  }
  return from + static_cast<float>(lowest_box(fold.data(), 0, nearest(period), width));
}

std::optional<LineGrid> fit_line_grid(RunningSums sums, float from, float period) {
  const int width = pulse_cells(period);
  const float end = std::min(from + kGridLines * period, sums.cells() - static_cast<float>(2 * width + 2));
  from = std::max(from, 0.0F);
  const int lines = std::min(kGridLines, static_cast<int>((end - from) / period + 0.01F));
  if (lines < kFewestLines || period > kLongestPeriodCells) return std::nullopt;

  bool all_agree = false;
  const float first_edge = find_pulse(sums, from, period, lines);
  const auto grid = refit(sums, first_edge, period, lines, all_agree);
  if (!grid || all_agree) return grid;
  const int half = lines / 2;
  const auto second =
      refit(sums, grid->edge - static_cast<float>(half) * grid->period, grid->period, lines, all_agree);
  return second ? second : grid;
}

std::optional<LineGrid> follow_line_grid(RunningSums sums, float first_edge, float period, int lines) {
  bool all_agree = false;
  const auto grid = refit(sums, first_edge, period, lines, all_agree);
  return all_agree ? grid : std::nullopt;
}

std::optional<LineGrid> follow_line(RunningSums sums, float edge, float reach, float period, float depth) {
  constexpr float kLargestDepthChange = 0.3F;
  constexpr float kLargestStretchUs = 0.6F;  // Jitter, and the noise of two edges.
  const float us = period / static_cast<float>(kLineUs);
  const auto usual = [&](const FoundPulse& pulse) {
    return std::abs(pulse.depth / depth - 1) < kLargestDepthChange;
  };
  FoundPulse first = pulse_near(sums, edge, kNearUs * us, period);
  if (!usual(first) || std::abs(first.edge - edge) > (kNearUs - 1) * us)
    first = pulse_near(sums, edge, reach, period);
  const FoundPulse second = pulse_near(sums, first.edge + period, 2 * us, period);
  if (!usual(first) || !usual(second)) return std::nullopt;
  const float begin = exact_edge(sums, first.edge, depth, period);
  const float stretch = exact_edge(sums, second.edge, depth, period) - begin - period;
  if (std::abs(stretch) > kLargestStretchUs * us) return std::nullopt;
  return LineGrid{.edge = begin + stretch / 2, .period = period, .tip = first.tip, .depth = depth};
}

}  // namespace line21::dsp
