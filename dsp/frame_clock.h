// Turns timestamps and frame counters into frame numbers, for every input that has them.
//
// Each item gets a frame of its own, so none is lost however the stamps crowd. Numbers follow the stamps
// themselves and not their steps, so jitter does not add up. A jump is believed only if the stamps after it
// agree.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <span>

#include "dsp/pair.h"

namespace line21 {

class FrameClock {
 public:
  /// How many stamps `place` would like to see.
  static constexpr std::size_t kStampsAhead = 4;

  /// Stamps count frames from `origin`, or with none, from wherever the first ones agree on. After a jump
  /// of more than `longest_gap`, which is an hour of frames, time runs on.
  explicit FrameClock(std::optional<double> origin = {}, std::int64_t next_frame = 0,
                      double longest_gap = kFramesPerHour)
      : origin_(origin), next_(next_frame), longest_gap_(longest_gap) {}

  /// Whether `stamp` is where it is due, so that `place` needs no others.
  [[nodiscard]] bool expects(double stamp) const {
    return origin_ && std::abs(stamp - *origin_ - static_cast<double>(next_)) < 1 - kJitterFrames;
  }

  /// The frame of the first of `stamps`; the rest are those of the items after it. NaN is no stamp.
  /// Where items usually lie `step` frames apart, the first after a restart does too.
  std::int64_t place(std::span<const double> stamps, std::int64_t step = 1) {
    const Lateness late = lateness(stamps, 1);
    const bool corroborated = late.witnesses > 1;
    const bool restarted = late.most < -kRestartFrames || late.least > longest_gap_;
    const bool after_gap = late.least > 0 && !std::isnan(stamps[0]);
    // That needs no witnesses, which just before a restart would speak against it.
    const bool is_usual_step =
        !std::isnan(stamps[0]) && late.first > 0 && late.first < 2 * static_cast<double>(step - 1);
    if (!origin_ && late.witnesses > 0) {
      origin_ = std::abs(late.first - late.typical) < kRestartFrames ? late.first : late.typical;
    } else if (corroborated && restarted) {
      next_ += step - 1;
      *origin_ += lateness(stamps, step).typical;
    } else if (after_gap && (corroborated || late.least < kRestartFrames)) {
      next_ += static_cast<std::int64_t>(late.least + kJitterFrames);
    } else if (is_usual_step) {
      next_ += static_cast<std::int64_t>(late.first + kJitterFrames);
    }
    return next_++;
  }

  [[nodiscard]] std::int64_t next_frame() const { return next_; }

 private:
  static constexpr double kJitterFrames = 0.25;  ///< A stamp this early still counts for its frame.
  static constexpr double kRestartFrames = 30;   ///< More than reordering or a slow clock explains.

  /// Of the stamps, against the frames that they would get with no gap.
  struct Lateness {
    int witnesses = 0;  ///< The stamps that are numbers.
    double first = 0;
    double typical = 0;
    double least = 0;
    double most = 0;
  };

  [[nodiscard]] Lateness lateness(std::span<const double> stamps, std::int64_t step) const {
    Lateness late;
    for (std::size_t i = 0; i < std::min(stamps.size(), kStampsAhead); ++i) {
      const double value = stamps[i] - origin_.value_or(0) - static_cast<double>(next_) -
                           static_cast<double>(step) * static_cast<double>(i);
      if (!std::isfinite(value)) continue;
      if (late.witnesses == 0) late = {0, value, value, value, value};
      if (late.witnesses++ == 2)
        late.typical = std::clamp(value, late.least, late.most);  // The median of three.
      late.least = std::min(late.least, value);
      late.most = std::max(late.most, value);
    }
    return late;
  }

  std::optional<double> origin_;
  std::int64_t next_;
  double longest_gap_;
};

}  // namespace line21
