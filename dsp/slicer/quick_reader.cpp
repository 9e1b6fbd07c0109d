#include "dsp/slicer/quick_reader.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/math/kernels.h"
#include "dsp/math/statistics.h"
#include "dsp/slicer/fit.h"

namespace line21::dsp {
namespace {

/// Only the last three cycles are used, since encoders and capture cards often leave out the first.
constexpr int kFirstQuickSample = (kRunInSlots - 3) * kPerBit;

/// The tangent of a twentieth of a cycle. A line that near the track is read where the track is.
constexpr float kCloseTangent = 0.32F;
/// In bits. Past this the run-in's phase is ambiguous.

constexpr float kLargestShift = 0.42F;

std::array<float, 3> last_cycles(const Grid& values) {
  std::array<float, kPerBit> cycle{};
  for (int i = kFirstQuickSample; i < kRunInSlots * kPerBit; ++i) cycle[i % kPerBit] += values[i];
  return {(cycle[0] + cycle[1] + cycle[2] + cycle[3]) / (3 * kPerBit), cycle[0] - cycle[2],
          cycle[1] - cycle[3]};
}

}  // namespace

QuickReader::QuickReader(float gap_bits, const Channel& channel) {
  const Grid run_in = channel.apply(draw_run_in(gap_bits));
  const Grid start_bit = channel.apply(draw_bits(0));
  for (int i = 0; i < kGridSize; ++i) frame_[i] = 0.5F - 0.5F * channel.gain() + run_in[i] + start_bit[i];
  run_in_ = last_cycles(frame_);
}

float QuickReader::tone(const LineView& line, const Parameters& mean) const {
  const auto seen = last_cycles(resample(line, mean, kFirstQuickSample, kRunInSlots * kPerBit).values);
  return std::sqrt((square(seen[1]) + square(seen[2])) / (square(run_in_[1]) + square(run_in_[2])));
}

std::optional<QuickFit> QuickReader::read(const LineView& line, const Parameters& mean,
                                          const Channel& channel, float noise, float least_margin) const {
  QuickFit fit{mean};
  const auto [level, cosine, sine] =
      last_cycles(resample(line, mean, kFirstQuickSample, kRunInSlots * kPerBit).values);
  const float along = cosine * run_in_[1] + sine * run_in_[2];
  const float across = sine * run_in_[1] - cosine * run_in_[2];
  if (!(square(along) + square(across) > square(0.5F * (square(run_in_[1]) + square(run_in_[2])))))
    return std::nullopt;
  const bool close = std::abs(across) < kCloseTangent * along;
  const float shift = close ? 0 : std::atan2(across, along) / (2 * std::numbers::pi_v<float>);
  if (!(std::abs(shift) < kLargestShift)) return std::nullopt;
  fit.p[kPivot] += shift;
  fit.p[kLevel] += (level - run_in_[0]) * mean[kSwing];
  const Resampled seen = resample(line, fit.p, kFirstQuickSample, kGridSize);
  if (seen.first > kFirstQuickSample + kPerBit || seen.end < kGridSize - 1) return std::nullopt;

  Grid rest;
  for (int i = 0; i < kGridSize; ++i) rest[i] = seen.values[i] - frame_[i];
  fit.data = channel.guess(rest);
  Grid model = channel.apply(draw_bits(fit.data, false));
  for (int i = 0; i < kGridSize; ++i) model[i] += frame_[i];
  Grid error{};
  const Comparison sums = kernels().compare(&seen.values[kFirstQuickSample], &model[kFirstQuickSample],
                                            kGridSize - kFirstQuickSample, &error[kFirstQuickSample]);

  // One step of least squares for each of level, swing and timing, which are nearly independent.
  constexpr float kCount = kGridSize - kFirstQuickSample;
  const float offset = sums.error / kCount;
  const float spread = sums.model_squared - square(sums.model) / kCount;
  const float gain = (sums.error_by_model - offset * sums.model) / spread;
  const float lead = sums.error_by_slope / sums.slope_squared;
  fit.noise = std::max((sums.error_squared - square(offset) * kCount - square(gain) * spread -
                        square(lead) * sums.slope_squared) /
                           kCount,
                       1e-6F);
  const bool usual = fit.noise < 1.6F * noise + 0.004F && std::abs(gain) < 0.2F &&
                     sums.worst_slot < std::max(square(kDropoutError), 6 * noise);
  if (!usual) return std::nullopt;

  for (float& each : error) each -= offset;
  fit.weakest_margin = std::ranges::min(channel.margins(error, fit.data));
  if (fit.weakest_margin < least_margin) return std::nullopt;
  fit.p[kPivot] -= std::clamp(lead * 2 / kPerBit, -0.1F, 0.1F);
  fit.p[kLevel] += (offset + gain * (0.5F - sums.model / kCount)) * mean[kSwing];
  fit.p[kSwing] *= 1 + gain;
  return fit;
}

}  // namespace line21::dsp
