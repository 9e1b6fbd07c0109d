#include "dsp/measure/edge_shape.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

/// Of 60 ns each, so that four lie across a nominal edge.
constexpr int kSpans = 30;
constexpr int kKnots = kSpans + 3;
constexpr double kSpanUs = 2.0 * EdgeShape::kReachUs / kSpans;

/// The four uniform cubic B-splines that are not zero at a time.
struct Basis {
  explicit Basis(double time_us) {
    const double position = (time_us + EdgeShape::kReachUs) / kSpanUs;
    first = std::clamp(static_cast<int>(position), 0, kSpans - 1);
    const double u = position - first;
    const double v = 1 - u;
    weights << v * v * v, 4 + u * u * (3 * u - 6), 4 + v * v * (3 * v - 6), u * u * u;
    weights /= 6;
  }
  [[nodiscard]] double of(const Eigen::VectorXd& knots) const { return weights.dot(knots.segment<4>(first)); }

  int first;
  Eigen::Vector4d weights;
};

/// The first time at which the curve passes `level`, going outwards from the edge's middle.
std::optional<double> crossing(const Eigen::VectorXd& knots, double level) {
  constexpr double kStepUs = 0.004;  // So short that the curve is straight over it.
  double before = Basis(0).of(knots);
  const double step = before < level ? kStepUs : -kStepUs;
  for (int i = 1; i * kStepUs < EdgeShape::kReachUs; ++i) {
    const double now = Basis(i * step).of(knots);
    if ((now < level) != (before < level)) return step * (i - (now - level) / (now - before));
    before = now;
  }
  return std::nullopt;
}

}  // namespace

void EdgeShape::add(std::span<const EdgePoint> points, int edges) {
  const auto size = static_cast<float>(bins_.size());
  edges_ += edges;
  for (const EdgePoint& point : points) {
    Bin& bin = bins_[static_cast<std::size_t>(
        std::clamp((point.time_us / kReachUs + 1) * size / 2, 0.0F, size - 1))];
    bin.count += 1;
    bin.time_us += point.time_us;
    bin.level += point.level;
    bin.level_squared += square(point.level);
  }
}

void EdgeShape::add(const EdgeShape& other) {
  edges_ += other.edges_;
  for (std::size_t i = 0; i < bins_.size(); ++i) {
    bins_[i].count += other.bins_[i].count;
    bins_[i].time_us += other.bins_[i].time_us;
    bins_[i].level += other.bins_[i].level;
    bins_[i].level_squared += other.bins_[i].level_squared;
  }
}

std::optional<EdgeShape::Transition> EdgeShape::transition() const {
  Eigen::MatrixXd normal = Eigen::MatrixXd::Zero(kKnots, kKnots);
  Eigen::VectorXd right_side = Eigen::VectorXd::Zero(kKnots);
  double count = 0;
  for (const Bin& bin : bins_) {
    if (bin.count == 0) continue;
    const Basis basis(bin.time_us / bin.count);
    normal.block<4, 4>(basis.first, basis.first) += bin.count * basis.weights * basis.weights.transpose();
    right_side.segment<4>(basis.first) += bin.level * basis.weights;
    count += bin.count;
  }
  if (count < kKnots) return std::nullopt;
  // A P-spline: a light penalty on third differences carries the curve across phases that no line sampled.
  // More would round the edge, and lengthen it.
  constexpr double kLeastPenalty = 0.01;
  constexpr double kPenaltyPerPoint = 1e-4;
  const double penalty = kLeastPenalty + kPenaltyPerPoint * count / kSpans;
  const Eigen::Vector4d difference(-1, 3, -3, 1);
  for (int k = 0; k < kSpans; ++k) normal.block<4, 4>(k, k) += penalty * difference * difference.transpose();
  const Eigen::VectorXd knots = normal.llt().solve(right_side);

  constexpr double kEarlyLevel = 0.1;  // Table 2, note 6.
  constexpr double kLateLevel = 0.9;
  const auto early = crossing(knots, kEarlyLevel);
  const auto late = crossing(knots, kLateLevel);
  if (!early || !late) return std::nullopt;
  double scatter = 0;
  for (const Bin& bin : bins_) {
    const double fitted = bin.count > 0 ? Basis(bin.time_us / bin.count).of(knots) : 0;
    scatter += bin.level_squared - 2 * fitted * bin.level + bin.count * fitted * fitted;
  }
  // Noise is smooth over a span of the spline, so an edge gives each span one independent value at most.
  const double independent = std::min(edges_, count / kSpans);
  const double level_error = std::sqrt(std::max(scatter, 0.0) / count / independent);
  const double duration_us = *late - *early;
  // At each of the two points a raised cosine has 0.695 of its mean slope, which rises 0.8 in the duration.
  constexpr double kEndSlopePerDuration = 0.8 * 0.695;
  return Transition{duration_us, std::sqrt(2.0) * level_error * duration_us / kEndSlopePerDuration};
}

}  // namespace line21::dsp
