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

/// The same from a line, of which only the run-in's end is resampled.
RunInTone last_cycles(const LineView& line, const Parameters& p) {
  return last_cycles(resample(line, p, kFirstQuickSample - kPerBit, kRunInSlots * kPerBit).values);
}

/// One step of least squares for each of level, swing and timing, which are nearly independent.
struct QuickCorrection {
  static constexpr float kCount = kGridSize - kFirstQuickSample;
  static constexpr float kRoundingNoise = 1e-6F;  ///< Rounding can leave a perfect line with less than none.

  explicit QuickCorrection(const Comparison& sums) : offset(sums.error / kCount) {
    const float spread = sums.model_squared - square(sums.model) / kCount;
    gain = (sums.error_by_model - offset * sums.model) / spread;
    lead = sums.error_by_slope / sums.slope_squared;
    const float left = sums.error_squared - square(offset) * kCount - square(gain) * spread -
                       square(lead) * sums.slope_squared;
    noise = std::max(left / kCount, kRoundingNoise);
  }

  float offset;  ///< In swings.
  float gain;    ///< The swing's relative error.
  float lead;    ///< In pairs of samples, which is what the slope is taken over.
  float noise;   ///< The mean square error that is left.
};

}  // namespace

QuickReader::QuickReader(float gap_bits, const Channel& channel) {
  const Grid run_in = channel.apply(draw_run_in(gap_bits));
  const Grid start_bit = channel.apply(draw_bits(0));
  Grid preamble;
  for (int i = 0; i < kGridSize; ++i) preamble[i] = channel.low_level() + run_in[i] + start_bit[i];
  run_in_ = last_cycles(preamble);
  for (std::size_t column = 0; column < kColumns; ++column) {
    for (std::size_t quarter = 0; quarter < kPerBit; ++quarter)
      preamble_[quarter][column] = preamble[kFirstQuarter + column * kPerBit + quarter];
  }
}

float QuickReader::tone(const LineView& line, const Parameters& mean) const {
  return std::sqrt(last_cycles(line, mean).power() / run_in_.power());
}

std::optional<QuickFit> QuickReader::read(const LineView& line, const Parameters& mean,
                                          const Channel& channel, float noise, float least_margin) const {
  // One linear step is good only so far, in swings and in bits.
  constexpr float kLargestGainError = 0.2F;
  constexpr float kLargestLeadBits = 0.1F;

  // The run-in's phasor times the conjugate of the model's. It must have over half the model's amplitude.
  QuickFit fit{mean};
  const auto [level, cosine, sine] = last_cycles(line, mean);
  const float along = cosine * run_in_.cosine + sine * run_in_.sine;
  const float across = sine * run_in_.cosine - cosine * run_in_.sine;
  if (!(square(along) + square(across) > square(run_in_.power()))) return std::nullopt;
  const float shift = rough_turns(along, across);
  if (!(std::abs(shift) < kLargestShift)) return std::nullopt;
  fit.p[kPivot] += shift * static_cast<float>(std::abs(shift) > kCloseShift);
  fit.p[kLevel] += (level - run_in_.level) * mean[kSwing];
  const Resampled seen = resample(line, fit.p, kFirstQuarter, kGridSize);
  const bool cut_off = seen.first > kFirstQuickSample + kPerBit || seen.end < kGridSize - 1;
  if (cut_off) return std::nullopt;

  Quarters rest;
  fit.data = channel.decide_by_feedback(
      kernels().match(&seen.values[kFirstQuarter], preamble_, channel.pulse(), rest));
  const Comparison sums = kernels().compare(preamble_, rest, channel.pulse(), fit.data);
  const QuickCorrection step(sums);
  const bool usual = is_usual_misfit(step.noise, noise) && std::abs(step.gain) < kLargestGainError &&
                     sums.worst_slot < dropout_limit(noise);
  if (!usual || sums.weakest_margin < least_margin) return std::nullopt;

  fit.noise = step.noise;
  fit.weakest_margin = sums.weakest_margin;
  fit.p[kPivot] -= std::clamp(step.lead * 2 / kPerBit, -kLargestLeadBits, kLargestLeadBits);
  fit.p[kLevel] += (step.offset + step.gain * (0.5F - sums.model / QuickCorrection::kCount)) * mean[kSwing];
  fit.p[kSwing] *= 1 + step.gain;
  return fit;
}

}  // namespace line21::dsp
