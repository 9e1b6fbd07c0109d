#include "dsp/slicer/track.h"

#include <algorithm>
#include <cmath>

#include "dsp/math/statistics.h"
#include "dsp/pair.h"

namespace line21::dsp {
namespace {

/// The time constant of the track's averages: about a second.
constexpr int kMemoryLines = 32;
/// The most quick fits in a row. Only the full fit follows the clock, the run-in's phase and the tilt.
constexpr int kQuickLines = 256;
/// However clean the line, a bit within an eighth of the swing of the threshold gets the full fit.
constexpr float kLeastMargin = 1;
/// Variances that every prior allows, so that slow drift is followed.
constexpr Parameters kLeastJitter = {square(0.01F), square(0.0005F), square(0.01F),
                                     square(0.01F), square(0.015F),  square(0.02F)};
/// The jitter assumed until the lines have shown their own.
constexpr Parameters kFirstJitter = {square(0.1F), square(0.004F), square(0.05F),
                                     square(0.1F), square(0.05F),  square(0.1F)};

/// A line this many standard deviations from the track is another encoder's, or damaged.
constexpr float kLargestDeviation = 5;

/// Gives the plain mean of the first lines, and then an exponential moving average.
float weight_of(int lines) { return 1.0F / static_cast<float>(std::min(lines, kMemoryLines)); }

/// What a parameter's variances are relative to.
float unit_of(int parameter, float swing) { return parameter >= kLevel ? swing : 1; }

/// The fit's negative log-likelihood, with that of its timing under the prior.
float posterior_cost(const Fit& fit, const Prior& expected) {
  constexpr float kSpliceNats = 8;  // Beyond four deviations it is a splice, and any timing is as likely.
  return fit.cost + std::min(square(fit.p[kPivot] - expected.mean[kPivot]) / (2 * expected.variance[kPivot]),
                             kSpliceNats);
}

}  // namespace

Track::Track(const Fit& fit, const Channel& channel)
    : mean_(fit.p),
      jitter_(kFirstJitter),
      uncertainty_(fit.own_variance),
      noise_(fit.noise),
      bit_noise_(fit.bit_noise),
      channel_(channel),
      quick_(fit.p[kGap], channel) {}

Prior Track::prior() const {
  // A few lines may have been quiet by chance, so their noise is doubled and a margin added.
  constexpr int kTrustedLines = 4;
  constexpr float kYoungNoiseMargin = 0.01F;
  constexpr float kMostPriorNoise = 0.5F;  // Past reading, and short of the 1 that stands for unknown.
  // A cycle that the encoder leaves out misfits by about 0.3 on every line, on top of the noise.
  constexpr float kMissingCycleNoiseRatio = 1.5F;
  constexpr float kMissingCycleError = 0.1F;

  Prior prior;
  prior.mean = mean_;
  for (int k = 0; k < kParameters; ++k)
    prior.variance[k] = std::max(jitter_[k], kLeastJitter[k]) + uncertainty_[k];
  prior.noise =
      std::min(noise_lines_ < kTrustedLines ? 2 * noise_ + kYoungNoiseMargin : noise_, kMostPriorNoise);
  if (lines_ < kTrustedLines) return prior;
  for (int slot = 0; slot < kRunInSlots; ++slot) {
    if (run_in_error_[slot] > kMissingCycleNoiseRatio * noise_ + kMissingCycleError)
      prior.ignored |= 1U << slot;
  }
  return prior;
}

std::optional<QuickFit> Track::read_quickly(const LineView& line) const {
  // A young track has most to learn, so it goes longer between full fits as it grows.
  if (quick_lines_ >= std::min(square(lines_), kQuickLines)) return std::nullopt;
  // A margin over twice the noise is the bit's log-likelihood ratio.
  const float clear_margin = 2 * std::max(bit_noise_, noise_) * (ReceivedPair::kClear + 1) / kStepsPerNat;
  return quick_.read(line, mean_, channel_, noise_, std::max(clear_margin, kLeastMargin));
}

bool Track::is_flat(const LineView& line) const {
  constexpr float kFlatDeviation = 0.08F;  // In swings. Even a line of nulls has about 0.4.
  const Resampled seen = resample(line, mean_);
  return Moments(seen.values).variance() < square(kFlatDeviation);
}

bool Track::shows_run_in(const LineView& line) const {
  constexpr float kFaintestTone = 0.3F;  // Of the model's. It is low, since passing only earns a line a fit.
  return quick_.tone(line, mean_) > kFaintestTone;
}

Fit Track::read(const LineView& line) const {
  constexpr int kRefineSteps = 2;
  // A fit that moved so little, and fits so nearly as usual, is spared the ten fits at other timings.
  constexpr float kSteadyShiftBits = 0.1F;
  constexpr float kSteadyNoiseRatio = 1.3F;
  constexpr float kSteadyNoiseSlack = 0.002F;

  const Prior expected = prior();
  const auto refined = [&](Fit fit) { return refine(line, fit, expected, channel_, kRefineSteps); };
  Fit in_place = refined(evaluate(line, mean_, expected, channel_));
  const bool steady = square(in_place.p[kPivot] - mean_[kPivot]) < square(kSteadyShiftBits) &&
                      in_place.noise < kSteadyNoiseRatio * noise_ + kSteadyNoiseSlack;
  if (steady && explains(in_place) && in_place.has_all_bits()) return in_place;

  const Fit moved = refined(search_timings(line, expected));
  // Data that is read a whole bit late fits as well as ever, so only start bits can show a move.
  const bool has_moved =
      moved.has_start_bits() && posterior_cost(moved, expected) < posterior_cost(in_place, expected);
  return refined(has_moved ? moved : in_place);
}

/// Jitter, or a splice to another encoder: Table 2 lets the start bit lie anywhere within 1.3 us.
Fit Track::search_timings(const LineView& line, const Prior& expected) const {
  std::optional<Fit> best;
  for (const int quarters : {-1, 1, -2, 2, -3, 3, -4, 4, -5, 5}) {  // The nearer wins a tie.
    Parameters p = mean_;
    p[kPivot] += static_cast<float>(quarters) / kPerBit;
    const Fit fit = evaluate(line, p, expected, channel_);
    if (!best || posterior_cost(fit, expected) < posterior_cost(*best, expected)) best = fit;
  }
  return *best;
}

bool Track::explains(const Fit& fit) const {
  const bool complete = fit.has_start_bits() && fit.has_nearly_all_bits() && fit.has_run_in();
  return complete && is_usual_misfit(fit.noise, noise_);
}

Parameters Track::deviations(const Fit& fit) const {
  const Prior expected = prior();
  Parameters out{};
  for (int k = 0; k < kParameters; ++k) {
    out[k] = std::abs(fit.own[k] - mean_[k]) / unit_of(k, mean_[kSwing]) /
             std::sqrt(expected.variance[k] + fit.own_variance[k]);
  }
  return out;
}

bool Track::agrees(const Fit& fit) const { return std::ranges::max(deviations(fit)) < kLargestDeviation; }

bool Track::agrees_in_time(const Fit& fit) const {
  constexpr float kNearestBit = 0.5F;
  return std::abs(fit.p[kPivot] - mean_[kPivot]) < kNearestBit;
}

void Track::follow(const QuickFit& fit) {
  constexpr float kWeight = 0.06F;  // About 16 lines: follows drift, and averages out jitter and hum.
  ++quick_lines_;
  for (const Parameter k : {kPivot, kLevel, kSwing}) mean_[k] += kWeight * (fit.p[k] - mean_[k]);
  noise_ += (fit.noise - noise_) / kMemoryLines;
  noise_lines_ = std::min(noise_lines_ + 1, kMemoryLines);
}

void Track::follow(const Fit& fit) {
  constexpr float kMostCycleError = 0.5F;  // So that one dropout does not pass for a missing cycle.
  if (!fit.has_nearly_all_bits()) return;
  quick_lines_ = 0;
  noise_lines_ = std::min(noise_lines_ + 1, kMemoryLines);
  noise_ += weight_of(noise_lines_) * (fit.noise - noise_);
  bit_noise_ += weight_of(noise_lines_) * (fit.bit_noise - bit_noise_);

  const Parameters apart = deviations(fit);
  const float swing = mean_[kSwing];
  lines_ = std::min(lines_ + 1, kMemoryLines);
  const float weight = weight_of(lines_);
  for (int k = 0; k < kParameters; ++k) {
    // Winsorised: an outlier counts as if it were at the limit.
    const float departure =
        (fit.own[k] - mean_[k]) * kLargestDeviation / std::max(apart[k], kLargestDeviation);
    mean_[k] += weight * departure;
    // The method of moments: jitter is the scatter beyond the line's noise and the mean's error.
    const float scatter = square(departure / unit_of(k, swing));
    jitter_[k] += weight * (scatter - fit.own_variance[k] - uncertainty_[k] - jitter_[k]);
    uncertainty_[k] = weight * (fit.own_variance[k] + std::max(jitter_[k], 0.0F));
  }
  for (int slot = 0; slot < kRunInSlots; ++slot) {
    run_in_error_[slot] += weight * (std::min(fit.slot_error[slot], kMostCycleError) - run_in_error_[slot]);
  }
  quick_ = QuickReader(mean_[kGap], channel_);
}

}  // namespace line21::dsp
