// Means and half-amplitude points of one line's samples, with the variance that its noise gives them.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "dsp/math/statistics.h"
#include "dsp/measure/edge_shape.h"
#include "dsp/ntsc.h"
#include "dsp/samples/samples.h"

namespace line21::dsp {

/// One line's value for a quantity, and the variance that the line's own noise gives it.
struct Estimate {
  double value = 0;
  double variance = 0;
};

/// A half-amplitude point.
struct Crossing {
  double time_us = 0;
  double variance = 0;
  double duration_us = 0;  ///< The 10-90 % time of a raised cosine with this slope, after smoothing.
  double duration_variance = 0;
};

/// A line's samples on a time axis in microseconds from the beginning of the first.
class Trace {
 public:
  Trace(std::span<const float> samples, RunningSums sums, double samples_per_us)
      : samples_(samples), sums_(sums), per_us_(samples_per_us) {}

  double noise_density = 0;  ///< The variance of a mean over 1 us.

  [[nodiscard]] double sample_us() const { return 1 / per_us_; }
  [[nodiscard]] bool covers(double from_us, double to_us) const {
    return from_us >= 0 && to_us * per_us_ <= sums_.cells();
  }
  [[nodiscard]] double mean(double from_us, double to_us) const {
    return sums_.mean(static_cast<float>(from_us * per_us_), static_cast<float>(to_us * per_us_));
  }
  [[nodiscard]] double around(double time_us, double width_us) const {
    return mean(time_us - width_us / 2, time_us + width_us / 2);
  }

  /// A mean that the colour burst does not get into: a sum of boxes, each two of its cycles long.
  [[nodiscard]] double tapered(double from_us, double to_us) const {
    constexpr double kBoxUs = 2e6 / kSubcarrierHz;
    constexpr int kBoxes = 13;  // Enough that they overlap into a smooth window.
    double sum = 0;
    for (int i = 0; i < kBoxes; ++i) {
      const double begin = from_us + (to_us - from_us - kBoxUs) * i / (kBoxes - 1);
      sum += mean(begin, begin + kBoxUs);
    }
    return sum / kBoxes;
  }

  /// Where the signal, smoothed over `width_us`, passes halfway from `before` to `after` near `time_us`.
  [[nodiscard]] Crossing cross(double time_us, double before, double after, double width_us) const {
    constexpr double kWidestUs = 0.8;  // Spans an edge, and stays clear of the next, even in the run-in.
    // Where noise could make the signal cross more than once, the mean is widened until the step's square is
    // this many times its variance.
    constexpr int kSteadyPowerRatio = 150;
    // Noise could give any slope. No usable edge is slower, and no mean of a step is steeper than 1 / width.
    constexpr double kLeastSlopePerUs = 0.7;
    constexpr double kMostSlopePerWidth = 1.1;
    constexpr int kNewtonSteps = 3;
    constexpr double kRiseTimesSlope = 0.927;  // A raised cosine's 10-90 % time, times its steepest slope.

    width_us = std::max({width_us, 2 / per_us_,
                         std::min(kWidestUs, kSteadyPowerRatio * noise_density / square(after - before))});
    const auto level = [&](double at_us, double over_us) {
      return (around(at_us, over_us) - before) / (after - before) - 0.5;
    };
    // A mean that spans the edge is linear in its time, which gives a start for Newton's method.
    time_us -= std::clamp(level(time_us, kWidestUs), -0.5, 0.5) * kWidestUs;
    double slope = 0;
    for (int step = 0; step < kNewtonSteps; ++step) {
      const double early = level(time_us - width_us / 4, width_us);
      const double late = level(time_us + width_us / 4, width_us);
      slope = std::clamp((late - early) / (width_us / 2), kLeastSlopePerUs, kMostSlopePerWidth / width_us);
      time_us -= std::clamp(level(time_us, width_us) / slope, -width_us / 2, width_us / 2);
    }
    const double level_variance = noise_density / width_us / square(after - before);
    const double duration_us = kRiseTimesSlope / slope;
    return {time_us, level_variance / square(slope), duration_us,
            square(duration_us / slope) * 4 * level_variance / square(width_us)};
  }

  /// Appends the samples around an edge at `time_us`.
  void add_points(std::vector<EdgePoint>& points, double time_us, double before, double after) const {
    const auto first =
        static_cast<std::size_t>(std::max(0.0, std::ceil((time_us - EdgeShape::kReachUs) * per_us_ - 0.5)));
    const auto end = std::min(
        samples_.size(), static_cast<std::size_t>(std::lrint((time_us + EdgeShape::kReachUs) * per_us_)));
    const auto step = static_cast<float>(1 / per_us_);
    const auto scale = static_cast<float>(1 / (after - before));
    const auto at = static_cast<float>((static_cast<double>(first) + 0.5) / per_us_ - time_us);
    for (std::size_t i = first; i < end; ++i)
      points.push_back(
          {at + static_cast<float>(i - first) * step, (samples_[i] - static_cast<float>(before)) * scale});
  }

  /// Whether the samples in an interval all have one value.
  [[nodiscard]] bool is_constant(double from_us, double to_us) const {
    const auto part = samples_.subspan(static_cast<std::size_t>(from_us * per_us_),
                                       static_cast<std::size_t>((to_us - from_us) * per_us_));
    return std::ranges::adjacent_find(part, std::not_equal_to()) == part.end();
  }

 private:
  std::span<const float> samples_;
  RunningSums sums_;
  double per_us_;
};

/// The start bit and the data.
struct DataPart {
  Estimate low;
  Estimate high;
  Estimate start_us;  ///< The rising edges' grid, at the start bit.
  Estimate bit_us;
  double falling_offset_us = 0;
};

}  // namespace line21::dsp
