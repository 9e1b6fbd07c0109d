// Splits one field's measurements into stretches over which the waveform stays the same, so that no
// average hides a bad part of a tape.
#pragma once

#include <algorithm>
#include <deque>

#include "dsp/math/statistics.h"
#include "dsp/measure/line_meter.h"

namespace line21::dsp {

/// The sum of many lines' measurements.
class Stretch {
 public:
  void add(const LineMeasurement& line);
  void add(const Stretch& other);

  /// The mean, with the variance of that mean.
  [[nodiscard]] std::optional<Estimate> estimate(Quantity quantity) const;
  /// How slow the sync edge is beside the data's: near 1 if the capture's own bandwidth shapes both.
  [[nodiscard]] std::optional<double> sync_to_data_edge() const;

  std::int64_t first_frame = 0;
  std::int64_t last_frame = 0;
  std::int64_t lines = 0;
  std::int64_t clipped_lines = 0;

 private:
  std::array<Moments, kQuantities> values_;
  std::array<double, kQuantities> variance_sums_{};
  std::array<EdgeShape, 2> edges_;
  Moments sync_edge_us_;
  Moments timing_variance_;
};

/// Page's two-sided CUSUM test, on every quantity that has limits.
class StretchFinder {
 public:
  /// Gives the stretch that has just been seen to have ended, if any.
  std::optional<Stretch> add(LineMeasurement line);
  Stretch finish();

  /// Whether the waveform has been the same for long, with no hint of a change.
  [[nodiscard]] bool steady() const;

 private:
  struct Cusum {
    Moments reference;
    double scale = 1;  ///< Of the real scatter to that which noise explains.
    double upward = 0;
    double downward = 0;

    /// Takes a line's `value`, which lies `deviations` from the reference.
    void add(double value, double deviations);
    [[nodiscard]] double statistic() const { return std::max(upward, downward); }
  };
  Stretch split(Quantity quantity);
  /// How far the line's value is from the reference, in standard deviations.
  [[nodiscard]] double deviation(const LineMeasurement& line, Quantity quantity) const;

  Stretch open_;
  std::deque<LineMeasurement> recent_;  ///< Not yet in `open_`, because the next stretch may claim them.
  std::array<Cusum, kQuantities> cusums_;
  std::int64_t reference_lines_ = 0;
  double alarm_ = 0;  ///< The largest statistic at the last line.
};

}  // namespace line21::dsp
