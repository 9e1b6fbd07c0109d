// Vertical sync: where the broad pulses begin, and so which field this is.
//
// The interval is six equalising pulses, six broad pulses and six more equalising pulses, one to each half
// line. All eighteen vote. A line that has lost its own pulse abstains, so that snow over one end of the
// interval does not push it towards the other.
#pragma once

#include <optional>

#include "dsp/sync/field_timing.h"
#include "dsp/sync/horizontal.h"
#include "dsp/sync/window.h"

namespace line21::dsp {

constexpr int kPulses = 6;  ///< Of each kind.
/// Half of a perfect interval's score.
constexpr float kClearScore = 20;
/// More than an interval scores when it is taken half a line out.
constexpr float kWholeScore = 32;
/// Picture scores about -40 as an interval, and snow with a few lines in it no lower than this.
constexpr float kPictureScore = -8;

/// What `read_vertical_sync` finds where there is horizontal sync.
struct FieldSync {
  FieldTiming timing;  ///< Measured, or else coasted to the nearest place on the lines' grid.
  float score = 0;     ///< 42 for a perfect vertical interval, and about 0 for snow.
  float depth = 0;     ///< As `LineGrid` has them.
  float noise = 0;

  [[nodiscard]] bool measured() const { return timing.certainty == Certainty::measured; }
  /// So much of the interval was read that noise cannot have moved it.
  [[nodiscard]] bool whole() const { return measured() && score >= kWholeScore; }
  /// These are ordinary lines, and the interval is elsewhere.
  [[nodiscard]] bool misplaced() const { return !measured() && score < kPictureScore; }
};

/// Whether vertical sync was read, and is that of a field of `parity`.
inline bool is_measured_as(const std::optional<FieldSync>& sync, Parity parity) {
  return sync && sync->measured() && sync->timing.parity == parity;
}

/// What is known beforehand of where the interval lies.
enum class SyncPrior : std::uint8_t {
  at_due,  ///< The field before puts it there, so any other place must be plainly better.
  flat,    ///< No place is favoured, and the tape's speed may have changed.
};

/// Looks for the vertical interval within three lines of `due`, and leaves `window` holding the lines from 1
/// to 24. Gives nothing without horizontal sync.
std::optional<FieldSync> read_vertical_sync(Window& window, const FieldTiming& due,
                                            SyncPrior prior = SyncPrior::at_due);

/// After `read_vertical_sync` has failed: corrects `due` from the last few lines of the window, if they have
/// sync.
std::optional<FieldTiming> align_to_last_lines(const Window& window, const FieldTiming& due);

/// The earliest vertical interval whose broad pulses begin from sample `from` to `to`.
std::optional<FieldSync> search_vertical(Window& window, double from, double to, double line_samples);

/// The next field of a source that is not interlaced: one of the same parity, about a field after `timing`.
std::optional<FieldTiming> find_repeat(Window& window, const FieldTiming& timing);

/// The depth of horizontal sync in the lines from sample `from`, if they have any.
std::optional<float> sync_depth(Window& window, double from, double line_samples);

}  // namespace line21::dsp
