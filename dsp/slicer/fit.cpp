#include "dsp/slicer/fit.h"

#include <Eigen/Core>
#include <Eigen/LU>

#include <algorithm>
#include <cmath>

#include "dsp/math/kernels.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

using Vector = Eigen::Matrix<float, kParameters, 1>;
using Matrix = Eigen::Matrix<float, kParameters, kParameters>;

/// No line fits the model better than this, because edges differ.
constexpr float kLeastNoise = square(0.03F);
/// A departure from the prior of this many standard deviations is a splice, and the prior is set aside.
constexpr float kSpliceDeviations = 4.5F;

float mean_of(const Grid& values, int from, int to) {
  float sum = 0;
  for (int i = from; i < to; ++i) sum += values[i];
  return sum / static_cast<float>(to - from);
}

/// The mean square error at which a slot's Cauchy loss turns from quadratic to logarithmic.
float cauchy_scale(const Prior& prior) {
  constexpr float kCleanScale = 0.02F;    // So that on a clean line the edges' shape does not decide.
  constexpr float kAssumedNoise = 0.05F;  // That of a weak line, where the prior gives none.
  return kCleanScale + 2 * (prior.noise < 1 ? prior.noise : kAssumedNoise);
}

/// Sorts the slots into intact and not, and scores the fit with a Cauchy loss, which is robust to dropouts.
void judge_slots(Fit& fit, const Resampled& line, const Prior& prior) {
  constexpr float kMeanOverMedian = 1.2F;     // Of chi-squared with a slot's four degrees of freedom.
  constexpr float kMissingSlotError = 0.25F;  // Half a swing, so that leaving the row is no way to fit.
  constexpr float kWorstSlotError = 4.0F;     // Two swings: a larger error says no more.
  constexpr int kLossNats = 6;                // Weighs the loss against a prior on the timing.

  std::array<float, kSlots> bit_errors;
  for (int slot = 0; slot < kSlots; ++slot) {
    const float* error = &fit.error[slot * kPerBit];
    fit.slot_error[slot] =
        (square(error[0]) + square(error[1]) + square(error[2]) + square(error[3])) / kPerBit;
    bit_errors[slot] = square(error[0] + error[1] + error[2] + error[3]) / kPerBit;
  }
  const float limit = dropout_limit(std::min(kMeanOverMedian * median_of_few(fit.slot_error), prior.noise));
  const float inverse_scale = 1 / cauchy_scale(prior);
  double product = 1;  // One logarithm then serves for all slots.
  float noise = 0;
  float bit_noise = 0;
  for (int slot = 0; slot < kSlots; ++slot) {
    if ((prior.ignored >> slot & 1U) != 0) continue;
    const bool inside = (slot + 1) * kPerBit > line.first + 1 && slot * kPerBit < line.end;
    product *=
        1 + std::min(inside ? fit.slot_error[slot] : kMissingSlotError, kWorstSlotError) * inverse_scale;
    if (!inside || fit.slot_error[slot] > limit) continue;
    fit.intact |= 1U << slot;
    noise += fit.slot_error[slot];
    bit_noise += bit_errors[slot];
  }
  const auto count = static_cast<float>(std::popcount(fit.intact));
  fit.noise = count > 0 ? noise / count : 1;
  fit.bit_noise = count > 0 ? bit_noise / count : 1;
  fit.cost = kLossNats * static_cast<float>(std::log(product));
}

/// The least-squares gain of the model's `run_in`, over the intact cycles, each about its own mean.
float run_in_strength(const Fit& fit, const Grid& run_in) {
  constexpr float kLeastToneEnergy = 1e-3F;  // No cycle is intact, or the channel has a null at the bit rate.
  float along = 0;
  float energy = 0;
  for (int slot = 0; slot < kRunInSlots; ++slot) {
    if (!fit.is_intact(slot)) continue;
    const float mean = mean_of(run_in, slot * kPerBit, (slot + 1) * kPerBit);
    for (int i = slot * kPerBit; i < (slot + 1) * kPerBit; ++i) {
      along += (run_in[i] - mean) * fit.error[i];
      energy += square(run_in[i] - mean);
    }
  }
  return energy > kLeastToneEnergy ? 1 + along / energy : 0;
}

/// The Gram matrix of the model's Jacobian J, with the error e as a last column, over the intact slots. It
/// holds both J'J and J'e.
Eigen::Matrix<float, kParameters + 1, kParameters + 1> normal_equations(const Fit& fit,
                                                                        const Channel& channel) {
  WideGrid run_in_slope;
  WideGrid wave = draw_run_in(fit.p[kGap], &run_in_slope);
  const WideGrid bits = draw_bits(fit.data);
  WideGrid slope = run_in_slope;
  for (std::size_t i = 1; i + 1 < bits.size(); ++i)
    slope[i] += (bits[i + 1] - bits[i - 1]) * (kPerBit / 2.0F);
  for (std::size_t i = 0; i < bits.size(); ++i) wave[i] += bits[i] - 0.5F;
  const Grid by_time = channel.apply(slope);
  const Grid by_gap = channel.apply(run_in_slope);
  const Grid by_swing = channel.apply(wave);

  constexpr int kPadded = (kGridSize + 7) / 8 * 8;  // The kernel takes eight at a time.
  Grid weights;
  for (int slot = 0; slot < kSlots; ++slot)
    std::fill_n(&weights[slot * kPerBit], kPerBit, static_cast<float>(fit.intact >> slot & 1U));
  Eigen::Matrix<float, kPadded, kParameters + 1> columns;
  columns.bottomRows<kPadded - kGridSize>().setZero();
  for (int i = 0; i < kGridSize; ++i) {
    columns(i, kPivot) = -weights[i] * by_time[i];
    columns(i, kPeriod) = -weights[i] * by_time[i] * bits_from_pivot(i);
    columns(i, kGap) = weights[i] * by_gap[i];
    columns(i, kLevel) = weights[i];
    columns(i, kSwing) = weights[i] * by_swing[i];
    columns(i, kTilt) = weights[i] * bits_from_pivot(i) * (1.0F / kSlots);
    columns(i, kParameters) = fit.error[i];
  }
  Eigen::Matrix<float, kParameters + 1, kParameters + 1> out;
  kernels().products(columns.data(), kParameters + 1, kPadded, out.data());
  return out;
}

/// For a positive definite matrix, by the Schur complement of its 3 x 3 corner, for which Eigen has a closed
/// form. With its LU or Cholesky factorisation of the whole, a dump at 10 dB takes a fifth longer.
Matrix inverse_of(const Matrix& matrix) {
  const Eigen::Matrix3d corner = matrix.topLeftCorner<3, 3>().cast<double>().inverse();
  const Eigen::Matrix3d side = matrix.topRightCorner<3, 3>().cast<double>();
  const Eigen::Matrix3d link = corner * side;
  const Eigen::Matrix3d rest =
      (matrix.bottomRightCorner<3, 3>().cast<double>() - side.transpose() * link).inverse();
  const Eigen::Matrix3d cross = -link * rest;
  Matrix inverse;
  inverse.topLeftCorner<3, 3>() = (corner - cross * link.transpose()).cast<float>();
  inverse.topRightCorner<3, 3>() = cross.cast<float>();
  inverse.bottomLeftCorner<3, 3>() = cross.transpose().cast<float>();
  inverse.bottomRightCorner<3, 3>() = rest.cast<float>();
  return inverse;
}

/// Takes a step of `step` x `unit`, within a trust region and the bounds of the parameters.
Parameters stepped(const Parameters& from, const Vector& step, const Vector& unit) {
  // The model is linear in timing only over a sample or so, and the swing must stay positive.
  constexpr Parameters kLongestStep = {0.25F, 0.015F, 0.2F, 1, 0.6F, 0.5F};
  // Wide enough for a wrong clock, and too narrow to stretch the model over data at another rate.
  constexpr float kShortestPeriod = 0.95F;
  constexpr float kLongestPeriod = 1.05F;
  // Over a whole cycle about the nominal two bits, so that every phase of run-in has room on both sides.
  constexpr float kShortestGapBits = 1.3F;
  constexpr float kLongestGapBits = 2.7F;
  Parameters p = from;
  for (int k = 0; k < kParameters; ++k) {
    if (std::isfinite(step[k])) p[k] += std::clamp(step[k], -kLongestStep[k], kLongestStep[k]) * unit[k];
  }
  p[kPeriod] = std::clamp(p[kPeriod], kShortestPeriod, kLongestPeriod);
  p[kGap] = std::clamp(p[kGap], kShortestGapBits, kLongestGapBits);
  return p;
}

}  // namespace

Fit evaluate(const LineView& line, const Parameters& p, const Prior& prior, const Channel& channel) {
  Fit fit;
  fit.p = fit.own = p;
  fit.own_variance = kVague;
  const Resampled seen = resample(line, p);
  const Grid run_in = channel.apply(draw_run_in(p[kGap]));
  static const WideGrid drawn_start_bit = draw_bits(0);
  const Grid start_bit = channel.apply(drawn_start_bit);
  const float low = channel.low_level();
  Grid rest;
  for (int i = 0; i < kGridSize; ++i) rest[i] = seen.values[i] - low - run_in[i] - start_bit[i];
  fit.data = channel.decide(rest);
  const Grid bits = channel.apply(draw_bits(fit.data));
  for (int i = 0; i < kGridSize; ++i) fit.error[i] = rest[i] + start_bit[i] - bits[i];

  judge_slots(fit, seen, prior);
  fit.tone = run_in_strength(fit, run_in);
  fit.start_bit_error = std::max(std::abs(mean_of(fit.error, kStartSample - kLowStartSamples, kStartSample)),
                                 std::abs(mean_of(fit.error, kStartSample, kStartSample + kPerBit)));
  return fit;
}

Fit refine(const LineView& line, Fit fit, const Prior& prior, const Channel& channel, int steps) {
  // A squared Mahalanobis length. Noise alone gives a step one of `kParameters` on average.
  constexpr int kNegligibleStep = 2 * kParameters;
  for (int step = 0; step < steps; ++step) {
    const auto products = normal_equations(fit, channel);
    const float weight = 1 / std::max({fit.noise, fit.bit_noise, kLeastNoise});
    const Matrix information = weight * products.topLeftCorner<kParameters, kParameters>();
    const Vector right_side = weight * products.topRightCorner<kParameters, 1>();
    Vector unit = Vector::Ones();  // Level, swing and tilt are solved for in swings.
    unit.tail<3>().setConstant(fit.p[kSwing]);
    Vector to_prior;
    for (int k = 0; k < kParameters; ++k) to_prior[k] = (prior.mean[k] - fit.p[k]) / unit[k];

    // The maximum a posteriori step under a Gaussian prior with this variance. It sets `covariance`.
    Matrix covariance;
    const auto solve = [&](const Parameters& variance) -> Vector {
      const Vector precision = Eigen::Map<const Vector>(variance.data()).cwiseInverse();
      covariance = inverse_of(information + Matrix(precision.asDiagonal()));
      return covariance * (right_side + precision.cwiseProduct(to_prior));
    };
    const Vector own_step = solve(kVague);
    Parameters own_variance{};
    Parameters variance = prior.variance;
    for (int k = 0; k < kParameters; ++k) {
      own_variance[k] = std::min(kVague[k], std::abs(covariance(k, k)));
      if (square(own_step[k] - to_prior[k]) > square(kSpliceDeviations) * (variance[k] + own_variance[k])) {
        variance[k] = kVague[k];
      }
    }
    const Parameters own = stepped(fit.p, own_step, unit);
    const Vector taken = solve(variance);
    const auto before = std::pair(fit.data, fit.intact);
    fit = evaluate(line, stepped(fit.p, taken, unit), prior, channel);
    fit.own = own;
    fit.own_variance = own_variance;
    // A step within the line's own uncertainty, which changed no decision, leaves nothing for the next.
    if (before == std::pair(fit.data, fit.intact) && taken.dot(information * taken) < kNegligibleStep) break;
  }
  return fit;
}

}  // namespace line21::dsp
