#include "dsp/measure/stretch.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace line21::dsp {
namespace {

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
    const double blur_us = std::hypot(transition->duration_us, 2.56 * std::sqrt(timing_variance_.mean())) -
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

double StretchFinder::deviation(const LineMeasurement& line, Quantity quantity) const {
  const Watch& watch = watches_[quantity];
  if (!line.values[quantity] || watch.reference.count() == 0) return 0;
  const double variance =
      std::max(line.values[quantity]->variance, square(specification(quantity).least_uncertainty()));
  return (line.values[quantity]->value - watch.reference.mean()) /
         std::sqrt(variance * std::max(watch.scale, 1.0) * (1 + 1 / watch.reference.count()));
}

std::optional<Stretch> StretchFinder::add(LineMeasurement line) {
  std::optional<Quantity> changed;
  alarm_ = 0;
  for (std::size_t q = 0; q < kQuantities; ++q) {
    const auto quantity = static_cast<Quantity>(q);
    if (!line.values[q] || !specification(quantity).encoder.any()) continue;
    Watch& watch = watches_[q];
    const double exact = deviation(line, quantity);
    const double step = std::clamp(exact, -kLargestStep, kLargestStep);
    watch.upward = std::max(0.0, watch.upward + step - kAllowance);
    watch.downward = std::max(0.0, watch.downward - step - kAllowance);
    watch.scale += std::max(watch.scale, 1.0) * (std::min(square(step), 9.0) - 1) / 64;
    watch.scale = std::max(watch.scale, 1.0);
    // A line far out joins the reference only as one that is three deviations out.
    const double excess = std::abs(exact) > 3
                              ? (line.values[q]->value - watch.reference.mean()) * (1 - 3 / std::abs(exact))
                              : 0;
    watch.reference.add(line.values[q]->value - excess);
    if (std::max(watch.upward, watch.downward) > alarm_) {
      alarm_ = std::max(watch.upward, watch.downward);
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
  // The likeliest place for a step is where the lines after it depart most significantly.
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
    watches_[q] = {{}, watches_[q].scale};
    for (const LineMeasurement& line : recent_) {
      if (line.values[q]) watches_[q].reference.add(line.values[q]->value);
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
