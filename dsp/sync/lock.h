// First lock on a signal whose rate, polarity and levels are unknown.
#pragma once

#include <optional>
#include <vector>

#include "dsp/ntsc.h"
#include "dsp/sync/vertical.h"

namespace line21::dsp {

/// How many samples `line_periods` needs at the highest rate.
constexpr std::size_t kProbeSamples = 1 << 17;

/// Likely line lengths in samples, by autocorrelation, the likeliest first. None for noise, silence or sound.
std::vector<double> line_periods(Samples samples);

/// One field of a signal, and what is needed to follow it from there.
struct Lock {
  FieldTiming timing;
  double field_samples = 0;
  float polarity = 1;        ///< -1 if sync points upwards.
  float sync_tip_level = 0;  ///< In the samples' own units.
  float blanking_level = 0;

  [[nodiscard]] double white_level() const {
    return blanking_level + 100 / kSyncIre * (blanking_level - sync_tip_level);
  }
};

enum class Polarity { either, upright };

/// Finds 525-line vertical sync within three fields of `first`.
std::optional<Lock> find_lock(SampleSource& source, std::int64_t first, double line_samples,
                              Polarity allowed = Polarity::either);

/// 525, 625 or 1125 if the signal repeats with that many lines to two fields, or else 0.
int lines_per_frame(SampleSource& source, std::int64_t first, double line_samples);

}  // namespace line21::dsp
