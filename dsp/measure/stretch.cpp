#include "dsp/measure/stretch.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>

namespace line21::dsp {
namespace {

/// How far back a change may be dated, once the alarm is raised.
constexpr std::size_t kRecentLines = 64;
// In standard deviations of one line. Three lines far out raise the alarm; noise does once in 10^7 lines.
constexpr double kAllowance = 0.5;
constexpr double kAlarm = 16;
constexpr double kLargestStep = 6;

}  // namespace

void Stretch::add(const LineMeasurement& line) {
  if (lines++ == 0) first_frame = line.frame;
  last_frame = line.frame;
  clipped_lines += line.clipped ? 1 : 0;
  for (std::size_t q = 0; q < kQuantities; ++q) {
    if (!line.values[q]) continue;
    values_[q].add(line.values[q]->value);
    variance_sums_[q] += line.values[q]->variance;
  }
  for (std::size_t i = 0; i < edges_.size(); ++i) edges_[i].add(line.edge_points[i], line.edges[i]);
  timing_variance_.add(line.timing_variance);
  if (line.sync_edge_us) sync_edge_us_.add(*line.sync_edge_us);
}

void Stretch::add(const Stretch& other) {
  if (lines == 0) first_frame = other.first_frame;
  last_frame = std::max(last_frame, other.last_frame);
  lines += other.lines;
  clipped_lines += other.clipped_lines;
  for (std::size_t q = 0; q < kQuantities; ++q) {
    values_[q].add(other.values_[q]);
    variance_sums_[q] += other.variance_sums_[q];
  }
  for (std::size_t i = 0; i < edges_.size(); ++i) edges_[i].add(other.edges_[i]);
  sync_edge_us_.add(other.sync_edge_us_);
  timing_variance_.add(other.timing_variance_);
}

std::optional<Estimate> Stretch::estimate(Quantity quantity) const {
  if (quantity == kRise || quantity == kFall) {
    const auto transition = edges_[quantity - kRise].transition();
    if (!transition) return std::nullopt;
    // The edges were laid over each other with the timing error of their lines, which can blur them by this.
    constexpr double kGaussianRiseDeviations = 2.56;  // From 10 % to 90 %.
    const double blur_us =
        std::hypot(transition->duration_us, kGaussianRiseDeviations * std::sqrt(timing_variance_.mean())) -
        transition->duration_us;
    return Estimate{transition->duration_us, square(transition->standard_error_us) + square(blur_us / 2)};
  }
  const Moments& values = values_[quantity];
  if (values.count() == 0) return std::nullopt;
  // Noise sets a floor that holds for any number of lines; jitter and hum show only in the scatter.
  return Estimate{values.mean(),
                  std::max(variance_sums_[quantity] / values.count(), values.variance()) / values.count()};
}

std::optional<double> Stretch::sync_to_data_edge() const {
  if (sync_edge_us_.count() == 0) return std::nullopt;
  return sync_edge_us_.mean() / values_[kRise].mean();
}

void StretchFinder::Cusum::add(double value, double deviations) {
  // Winsorised: to the scale and the reference, a line further out counts as if it were at this limit.
  constexpr int kOutlierDeviations = 3;
  constexpr double kOutlierSquare = square(kOutlierDeviations);
  constexpr int kScaleLines = 64;  // A long time constant, so that a step is not taken for scatter.

  const double step = std::clamp(deviations, -kLargestStep, kLargestStep);
  upward = std::max(0.0, upward + step - kAllowance);
  downward = std::max(0.0, downward - step - kAllowance);
  scale += std::max(scale, 1.0) * (std::min(square(step), kOutlierSquare) - 1) / kScaleLines;
  scale = std::max(scale, 1.0);
  const double excess = std::abs(deviations) > kOutlierDeviations
                            ? (value - reference.mean()) * (1 - kOutlierDeviations / std::abs(deviations))
                            : 0;
  reference.add(value - excess);
}

bool StretchFinder::steady() const {
  constexpr int kSteadyLines = 240;  // Eight seconds.
  constexpr int kQuietAlarm = 7;     // Over what one line, however far out, can raise from zero.
  return reference_lines_ > kSteadyLines && alarm_ < kQuietAlarm;
}

double StretchFinder::deviation(const LineMeasurement& line, Quantity quantity) const {
  const Cusum& cusum = cusums_[quantity];
  if (!line.values[quantity] || cusum.reference.count() == 0) return 0;
  const double variance =
      std::max(line.values[quantity]->variance, square(specification(quantity).least_uncertainty()));
  return (line.values[quantity]->value - cusum.reference.mean()) /
         std::sqrt(variance * std::max(cusum.scale, 1.0) * (1 + 1 / cusum.reference.count()));
}

std::optional<Stretch> StretchFinder::add(LineMeasurement line) {
  std::optional<Quantity> changed;
  alarm_ = 0;
  for (std::size_t q = 0; q < kQuantities; ++q) {
    const auto quantity = static_cast<Quantity>(q);
    if (!line.values[q] || !specification(quantity).encoder.any()) continue;
    Cusum& cusum = cusums_[q];
    cusum.add(line.values[q]->value, deviation(line, quantity));
    if (cusum.statistic() > alarm_) {
      alarm_ = cusum.statistic();
      if (alarm_ > kAlarm) changed = quantity;
    }
  }
  ++reference_lines_;
  recent_.push_back(std::move(line));
  if (changed) return split(*changed);
  if (recent_.size() > kRecentLines) {
    open_.add(recent_.front());
    recent_.pop_front();
  }
  return std::nullopt;
}

Stretch StretchFinder::split(Quantity quantity) {
  assert(!recent_.empty());  // It holds the line that raised the alarm.
  // The maximum-likelihood change point: where the lines after it depart most significantly.
  std::size_t onset = recent_.size() - 1;
  double sum = 0;
  double best = 0;
  for (std::size_t i = recent_.size(); i-- > 0;) {
    sum += deviation(recent_[i], quantity);
    if (const double significance = square(sum) / static_cast<double>(recent_.size() - i);
        significance > best) {
      best = significance;
      onset = i;
    }
  }
  for (; onset > 0; --onset) {
    open_.add(recent_.front());
    recent_.pop_front();
  }
  reference_lines_ = std::ssize(recent_);
  for (std::size_t q = 0; q < kQuantities; ++q) {
    cusums_[q] = {{}, cusums_[q].scale};
    for (const LineMeasurement& line : recent_) {
      if (line.values[q]) cusums_[q].reference.add(line.values[q]->value);
    }
  }
  return std::exchange(open_, {});
}

Stretch StretchFinder::finish() {
  for (const LineMeasurement& line : recent_) open_.add(line);
  recent_.clear();
  return std::exchange(open_, {});
}

}  // namespace line21::dsp
