// Vertical sync: where the broad pulses begin, and so which field this is.
//
// The interval is six equalising pulses, six broad pulses and six more equalising pulses, one to each
// half line. The broad pulses begin with line 4 in field 1 and halfway along line 266 in field 2. All
// eighteen half lines vote, so a dropout over a few of them does no harm.
#pragma once

#include <optional>

#include "dsp/sync/horizontal.h"
#include "dsp/sync/window.h"

namespace line21::dsp {

constexpr int kPulses = 6;  ///< Of each kind.

/// Positions are in samples.
struct FieldSync {
  double broad = 0;  ///< Where the first broad pulse begins.
  bool second = false;
  double line_samples = 0;
  double line21 = 0;  ///< 0H of line 21 or 284.
  float score = 0;    ///< About 40 for a perfect vertical interval, and below 0 for none.
  float depth = 0;    ///< As `LineGrid` has them.
  float noise = 0;

  [[nodiscard]] bool clear() const { return score > 19; }
};

/// Lines from the first broad pulse to line 21.
constexpr double lines_to_caption(bool second) { return second ? 17.5 : 17; }

/// Looks for the vertical interval within three lines of `broad`, and leaves `window` holding it and the
/// lines up to 24. If no interval is clear, gives the place for a `second` or first field that is nearest
/// on the lines' grid. Gives nothing without horizontal sync.
std::optional<FieldSync> examine(Window& window, double broad, double line_samples, bool second);

/// After `examine` has failed: corrects `due` from the last few lines of the window, if they have sync.
std::optional<FieldSync> examine_remnant(const Window& window, const FieldSync& due);

/// The earliest clear vertical interval from `from` to `to`.
std::optional<FieldSync> search_vertical(Window& window, double from, double to, double line_samples);

}  // namespace line21::dsp
