#include "dsp/slicer/quick_reader.h"

#include <algorithm>
#include <cmath>

#include "dsp/math/kernels.h"
#include "dsp/math/statistics.h"
#include "dsp/slicer/fit.h"

namespace line21::dsp {
namespace {

/// Only the last three cycles are used, since encoders and capture cards often leave out the first.
constexpr int kFirstQuickSample = (kRunInSlots - 3) * kPerBit;
static_assert(kFirstQuickSample == kFirstQuarter + kFirstComparedColumn * kPerBit);

/// In bits. A line this near the track is read where the track is.
constexpr float kCloseShift = 0.06F;
/// Past this the run-in's phase is ambiguous.
constexpr float kLargestShift = 0.42F;

/// The angle of (x, y) in turns, to within 0.012.
float rough_turns(float x, float y) {
  return std::copysign(0.25F - 0.25F * x / (std::abs(x) + std::abs(y)), y);
}

RunInTone last_cycles(const Grid& values) {
  return run_in_tone(
      std::span(values).subspan<kFirstQuickSample, kRunInSlots * kPerBit - kFirstQuickSample>());
}

}  // namespace

QuickReader::QuickReader(float gap_bits, const Channel& channel) {
  const Grid run_in = channel.apply(draw_run_in(gap_bits));
  const Grid start_bit = channel.apply(draw_bits(0));
  Grid frame;
  for (int i = 0; i < kGridSize; ++i) frame[i] = 0.5F - 0.5F * channel.gain() + run_in[i] + start_bit[i];
  run_in_ = last_cycles(frame);
  for (std::size_t column = 0; column < kColumns; ++column) {
    for (std::size_t quarter = 0; quarter < kPerBit; ++quarter)
      frame_[quarter][column] = frame[kFirstQuarter + column * kPerBit + quarter];
  }
}

float QuickReader::tone(const LineView& line, const Parameters& mean) const {
  const auto seen =
      last_cycles(resample(line, mean, kFirstQuickSample - kPerBit, kRunInSlots * kPerBit).values);
  return std::sqrt(seen.power() / run_in_.power());
}

std::optional<QuickFit> QuickReader::read(const LineView& line, const Parameters& mean,
                                          const Channel& channel, float noise, float least_margin) const {
  QuickFit fit{mean};
  const auto [level, cosine, sine] =
      last_cycles(resample(line, mean, kFirstQuickSample - kPerBit, kRunInSlots * kPerBit).values);
  const float along = cosine * run_in_.cosine + sine * run_in_.sine;
  const float across = sine * run_in_.cosine - cosine * run_in_.sine;
  if (!(square(along) + square(across) > square(run_in_.power()))) return std::nullopt;
  const float shift = rough_turns(along, across);
  if (!(std::abs(shift) < kLargestShift)) return std::nullopt;
  fit.p[kPivot] += shift * static_cast<float>(std::abs(shift) > kCloseShift);
  fit.p[kLevel] += (level - run_in_.level) * mean[kSwing];
  const Resampled seen = resample(line, fit.p, kFirstQuarter, kGridSize);
  if (seen.first > kFirstQuickSample + kPerBit || seen.end < kGridSize - 1) return std::nullopt;

  Quarters rest;
  fit.data = channel.guess(kernels().match(&seen.values[kFirstQuarter], frame_, channel.pulse(), rest));
  const Comparison sums = kernels().compare(frame_, rest, channel.pulse(), fit.data);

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
  const bool usual = is_usual_misfit(fit.noise, noise) && std::abs(gain) < 0.2F &&
                     sums.worst_slot < std::max(square(kDropoutError), 6 * noise);
  if (!usual || sums.weakest_margin < least_margin) return std::nullopt;

  fit.weakest_margin = sums.weakest_margin;
  fit.p[kPivot] -= std::clamp(lead * 2 / kPerBit, -0.1F, 0.1F);
  fit.p[kLevel] += (offset + gain * (0.5F - sums.model / kCount)) * mean[kSwing];
  fit.p[kSwing] *= 1 + gain;
  return fit;
}

}  // namespace line21::dsp
