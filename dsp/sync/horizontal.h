// Horizontal sync: a straight-line fit through the pulses of a few successive lines.
//
// A pulse is found as the lowest 4.7 us of its line. That needs no threshold, so level, gain and hum do
// not matter, and the short false pulses of copy protection score less than the true one.
#pragma once

#include <optional>

#include "dsp/samples/samples.h"

namespace line21::dsp {

/// A part of a line over which a level is measured, in time from the leading edge of a pulse.
struct SyncGate {
  float from_us = 0;
  float to_us = 0;

  /// `edge` is in cells, and a microsecond is `us` of them.
  [[nodiscard]] float mean(RunningSums sums, float edge, float us) const {
    return sums.mean(edge + from_us * us, edge + to_us * us);
  }
};

/// Evenly spaced lines, and the levels of their sync. Positions are in cells.
struct LineGrid {
  float edge = 0;  ///< 0H of a line near the middle of those fitted.
  float period = 0;
  float tip = 0;        ///< The level of sync tip at `edge`,
  float tip_slope = 0;  ///< and its drift for each cell.
  float depth = 0;      ///< Back porch above sync tip.
  float noise = 0;      ///< The usual step in the tip from one line to the next, in depths.

  [[nodiscard]] float blanking(float position) const { return tip + tip_slope * (position - edge) + depth; }
};

/// Whether sync of this `depth` may belong to the signal whose sync is `usual`. Samples that are read in the
/// wrong format, or through the wrong band, can still repeat line by line, but not at the same depth.
constexpr bool is_usual_depth(float depth, float usual) {
  constexpr float kLargestRatio = 2;
  return depth > usual / kLargestRatio && depth < kLargestRatio * usual;
}

/// As many as lie from the end of the vertical interval to just past the caption lines.
constexpr int kGridLines = 16;

/// The first pulse after `from`, as it shows in the sum of `lines`. `sums` must reach a pulse beyond them.
float find_pulse(RunningSums sums, float from, float period, int lines);

/// Fits the `kGridLines` lines from `from`, or as many as `sums` has. `period` must be right to 1 %.
std::optional<LineGrid> fit_line_grid(RunningSums sums, float from, float period);

/// The same for `lines` whose first pulse is within 3 us of `first_edge`. Nothing unless nearly all agree.
std::optional<LineGrid> follow_line_grid(RunningSums sums, float first_edge, float period, int lines);

/// The two pulses either side of one line, whose first is within `reach` of `edge`. With so little to go on,
/// it gives nothing unless both have the `depth` expected and are a `period` apart.
std::optional<LineGrid> follow_line(RunningSums sums, float edge, float reach, float period, float depth);

}  // namespace line21::dsp
