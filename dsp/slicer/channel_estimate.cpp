#include "dsp/slicer/channel_estimate.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

/// Earlier samples may hold the echo of the sync pulse, which the model lacks.
constexpr int kFirstUsedSample = 3 * kPerBit;
constexpr int kFirstSampleClearOfRunIn = kStartSample - 2 * kPerBit + kTaps - kMainTap;

/// The filter for a path `delay` taps late, by Lanczos interpolation.
Eigen::VectorXd path_taps(double delay) {
  Eigen::VectorXd taps = Eigen::VectorXd::Zero(kTaps);
  for (int k = 0; k < kTaps; ++k) {
    const double x = std::numbers::pi * (k - kMainTap - delay);
    if (std::abs(x) < 2 * std::numbers::pi)
      taps[k] = x == 0 ? 1 : 2 * std::sin(x) * std::sin(x / 2) / (x * x);
  }
  return taps / taps.sum();
}

/// Fits gains to paths at given delays, in taps, by least squares.
class PathFit {
 public:
  PathFit(const double* sent_by_sent, const double* sent_by_received)
      : matrix_(Eigen::Map<const Eigen::MatrixXd>(sent_by_sent, kTaps, kTaps)),
        vector_(Eigen::Map<const Eigen::VectorXd>(sent_by_received, kTaps)) {}

  /// The energy that the paths explain. Their gains are kept for `relative_gain`.
  double explained(const std::vector<double>& delays) {
    const auto count = static_cast<Eigen::Index>(delays.size());
    Eigen::MatrixXd paths(kTaps, count);
    for (Eigen::Index k = 0; k < count; ++k) paths.col(k) = path_taps(delays[k]);
    const Eigen::MatrixXd weighted = matrix_.lazyProduct(paths);
    const Eigen::MatrixXd normal = paths.transpose().lazyProduct(weighted);
    const Eigen::VectorXd right_side = paths.transpose().lazyProduct(vector_);
    gains_ = normal.llt().solve(right_side);
    return gains_.dot(right_side);
  }

  /// Moves path `moved` to its best delay in [from, to], clear of the others.
  void place(std::vector<double>& delays, std::size_t moved, double from, double to, double step) {
    constexpr double kLeastSeparationTaps = 0.9;  // Nearer paths are too alike for their gains to be told.
    double best = -1;
    std::vector<double> trial = delays;
    for (int i = 0; from + i * step <= to; ++i) {
      trial[moved] = from + i * step;
      const auto near = [&](double other) { return std::abs(other - trial[moved]) < kLeastSeparationTaps; };
      if (std::count_if(trial.begin(), trial.end(), near) > 1) continue;
      if (const double energy = explained(trial); energy > best) {
        best = energy;
        delays[moved] = trial[moved];
      }
    }
  }

  /// `delays` and one more, found on a coarse grid. Coordinate descent on a fine grid then adjusts them all.
  std::vector<double> with_another_path(std::vector<double> delays) {
    constexpr int kLatestTaps = kTaps - kMainTap - 2;  // Leaves room for the interpolator's tail.
    constexpr double kCoarseStepTaps = 0.25;
    constexpr double kFineStepTaps = 0.0625;
    constexpr double kFineReachTaps = 0.375;
    constexpr int kSweeps = 3;
    delays.push_back(kLatestTaps);
    place(delays, delays.size() - 1, delays[0] + 1, kLatestTaps, kCoarseStepTaps);
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
      for (std::size_t k = 0; k < delays.size(); ++k)
        place(delays, k, delays[k] - kFineReachTaps, delays[k] + kFineReachTaps, kFineStepTaps);
    }
    return delays;
  }

  [[nodiscard]] double relative_gain(std::size_t path) const {
    return gains_[static_cast<Eigen::Index>(path)] / gains_[0];
  }

 private:
  Eigen::MatrixXd matrix_;
  Eigen::VectorXd vector_;
  Eigen::VectorXd gains_;
};

}  // namespace

void ChannelEstimator::add(const LineView& line, const Fit& fit) {
  const Resampled received = resample(line, fit.p);
  WideGrid sent = draw_run_in(fit.p[kGap]);
  const WideGrid bits = draw_bits(fit.data);
  for (std::size_t i = 0; i < sent.size(); ++i) sent[i] += bits[i];

  const int first =
      std::max(received.first, part_ == Part::whole ? kFirstUsedSample : kFirstSampleClearOfRunIn);
  const int count = received.end - first;
  if (count < kTaps) return;
  // Centring each line takes hum out of the problem.
  using Run = Eigen::Map<const Eigen::VectorXf>;
  const float* const newest = &sent[first + kTaps - 1];  // Tap k sees the samples from k before it.
  const Run seen(&received.values[first], count);
  const float seen_mean = seen.mean();
  std::array<double, kTaps> sums{};
  for (int k = 0; k < kTaps; ++k) {
    sums[k] = Run(newest - k, count).sum();
    sent_by_received_[k] += Run(newest - k, count).dot(seen) - sums[k] * seen_mean;
  }
  for (int lag = 0; lag < kTaps; ++lag) {
    // Along a diagonal, each product has one term more at one end and one fewer at the other.
    double product = Run(newest, count).dot(Run(newest - lag, count));
    for (int k = 0, j = lag; j < kTaps; ++k, ++j) {
      if (k > 0) product += newest[-k] * newest[-j] - newest[count - k] * newest[count - j];
      sent_by_sent_[k * kTaps + j] = sent_by_sent_[j * kTaps + k] += product - sums[j] * sums[k] / count;
    }
  }
}

Taps ChannelEstimator::taps() const {
  Eigen::MatrixXd normal = Eigen::Map<const Eigen::MatrixXd>(sent_by_sent_.data(), kTaps, kTaps);
  // The waveform has no energy at twice the bit rate, so the filter's response there needs a ridge.
  constexpr double kRidgeShare = 0.004;  // Of the sent energy. More would blur the filter.
  constexpr double kLeastRidge = 1e-6;   // Keeps the matrix positive definite if no line was added.
  normal.diagonal().array() += kRidgeShare * normal(0, 0) + kLeastRidge;
  const Eigen::VectorXd right_side = Eigen::Map<const Eigen::VectorXd>(sent_by_received_.data(), kTaps);
  const Eigen::VectorXd solution = normal.llt().solve(right_side);
  Taps taps{};
  for (int k = 0; k < kTaps; ++k) taps[k] = static_cast<float>(solution[k]);
  return taps;
}

/// Greedy forward selection: paths are added one at a time, for as long as each explains enough more.
std::vector<Echo> ChannelEstimator::echoes() const {
  constexpr double kTapUs = kBitUs / kPerBit;
  constexpr double kFaintest = 0.1;    // Of the main path. A weaker echo does the data little harm.
  constexpr double kEarliestUs = 0.7;  // Nearer paths are the band limit's blur.
  constexpr double kMainStepTaps = 0.125;
  constexpr std::size_t kMostPaths = 4;
  constexpr double kLeastEnergyRatio = 1.002;  // Any further path explains a little, if only of the noise.
  if (sent_by_sent_[0] <= 0) return {};
  PathFit fit(sent_by_sent_.data(), sent_by_received_.data());
  std::vector<double> delays = {0};
  fit.place(delays, 0, -1, 1, kMainStepTaps);
  while (delays.size() < kMostPaths) {
    const std::vector<double> more = fit.with_another_path(delays);
    const double before = fit.explained(delays);
    const bool explains_more = fit.explained(more) > kLeastEnergyRatio * before;
    const bool strong = std::abs(fit.relative_gain(delays.size())) > kFaintest;
    if (!explains_more || !strong) break;
    delays = more;
  }
  fit.explained(delays);
  std::vector<Echo> found;
  for (std::size_t k = 1; k < delays.size(); ++k) {
    const double delay_us = (delays[k] - delays[0]) * kTapUs;
    if (delay_us >= kEarliestUs && std::abs(fit.relative_gain(k)) > kFaintest) {
      found.push_back({delay_us, fit.relative_gain(k)});
    }
  }
  std::sort(found.begin(), found.end(), [](const Echo& a, const Echo& b) { return a.delay_us < b.delay_us; });
  return found;
}

}  // namespace line21::dsp
