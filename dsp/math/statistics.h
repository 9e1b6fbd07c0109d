// Small statistics that several stages share.
#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <limits>
#include <numeric>
#include <span>

namespace line21::dsp {

template <typename T>
constexpr T square(T value) {
  return value * value;
}

/// Reorders `values`, which must not be empty.
inline float quantile(std::span<float> values, double fraction) {
  assert(!values.empty());
  const auto rank =
      std::min(values.size() - 1, static_cast<std::size_t>(fraction * static_cast<double>(values.size())));
  std::nth_element(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(rank), values.end());
  return values[rank];
}
inline float median(std::span<float> values) { return quantile(values, 0.5); }

/// The median of the first `count`, by counting, which has no branches to mispredict.
template <std::size_t Size>
float median_of_few(const std::array<float, Size>& values, int count = Size) {
  std::array<int, Size> below{};
  for (int other = 0; other < count; ++other) {
    for (std::size_t i = 0; i < Size; ++i) below[i] += values[other] < values[i] ? 1 : 0;
  }
  constexpr float kLowest = std::numeric_limits<float>::lowest();
  std::array<float, Size> lower;
  for (std::size_t i = 0; i < Size; ++i) lower[i] = below[i] <= count / 2 ? values[i] : kLowest;
  return std::accumulate(lower.begin(), lower.begin() + count, kLowest,
                         [](float a, float b) { return std::max(a, b); });
}

/// The sum of `term` over `values`, in four parts that do not wait for each other.
template <typename Term>
double sum_of(std::span<const float> values, Term term) {
  std::array<double, 4> parts{};
  const std::size_t whole = values.size() / parts.size() * parts.size();
  for (std::size_t i = 0; i < whole; i += parts.size()) {
    for (std::size_t k = 0; k < parts.size(); ++k) parts[k] += term(values[i + k]);
  }
  for (const float value : values.subspan(whole)) parts[0] += term(value);
  return (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

/// Count, mean and sample variance of a stream of values.
class Moments {
 public:
  Moments() = default;
  explicit Moments(std::span<const float> values) {
    if (values.empty()) return;
    count_ = static_cast<double>(values.size());
    mean_ = sum_of(values, [](double value) { return value; }) / count_;
    scatter_ = sum_of(values, [mean = mean_](double value) { return square(value - mean); });
  }

  /// Welford's update, which does not lose precision to a large mean.
  void add(double value) {
    const double before = value - mean_;
    count_ += 1;
    mean_ += before / count_;
    scatter_ += before * (value - mean_);
  }
  /// Chan's formula for merging two sets.
  void add(const Moments& other) {
    if (other.count_ == 0) return;
    const double total = count_ + other.count_;
    const double apart = other.mean_ - mean_;
    scatter_ += other.scatter_ + apart * apart * count_ * other.count_ / total;
    mean_ += apart * other.count_ / total;
    count_ = total;
  }

  [[nodiscard]] double count() const { return count_; }
  [[nodiscard]] double mean() const { return mean_; }
  [[nodiscard]] double variance() const { return count_ > 1 ? scatter_ / (count_ - 1) : 0; }

 private:
  double count_ = 0;
  double mean_ = 0;
  double scatter_ = 0;  ///< The sum of squares about the mean.
};

/// The least-squares straight line through a few points.
class Trend {
 public:
  void add(double x, double y) {
    count_ += 1;
    x_ += x;
    y_ += y;
    xx_ += x * x;
    xy_ += x * y;
  }
  [[nodiscard]] double count() const { return count_; }
  [[nodiscard]] double slope() const {
    const double spread = count_ * xx_ - x_ * x_;
    return spread > 0 ? (count_ * xy_ - x_ * y_) / spread : 0;
  }
  [[nodiscard]] double at(double x) const { return y_ / count_ + slope() * (x - x_ / count_); }

 private:
  double count_ = 0;
  double x_ = 0;
  double y_ = 0;
  double xx_ = 0;
  double xy_ = 0;
};

}  // namespace line21::dsp
