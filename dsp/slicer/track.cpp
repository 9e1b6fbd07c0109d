#include "dsp/slicer/track.h"

#include <algorithm>
#include <cmath>

#include "dsp/math/statistics.h"
#include "dsp/pair.h"

namespace line21::dsp {
namespace {

constexpr int kMemoryLines = 32;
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

float weight_of(int lines) { return 1.0F / static_cast<float>(std::min(lines, kMemoryLines)); }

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
  Prior prior;
  prior.mean = mean_;
  for (int k = 0; k < kParameters; ++k)
    prior.variance[k] = std::max(jitter_[k], kLeastJitter[k]) + uncertainty_[k];
  prior.noise = std::min(noise_lines_ < 4 ? 2 * noise_ + 0.01F : noise_, 0.5F);
  for (int slot = 0; slot < kRunInSlots; ++slot) {
    if (lines_ >= 4 && run_in_error_[slot] > 1.5F * noise_ + 0.1F) prior.ignored |= 1U << slot;
  }
  return prior;
}

std::optional<QuickFit> Track::read_quickly(const LineView& line) const {
  // A young track has most to learn, so it goes longer between full fits as it grows.
  if (quick_lines_ >= std::min(square(lines_), kQuickLines)) return std::nullopt;
  const float clear_margin = 2 * std::max(bit_noise_, noise_) * (ReceivedPair::kClear + 1) / kStepsPerNat;
  return quick_.read(line, mean_, channel_, noise_, std::max(clear_margin, kLeastMargin));
}

bool Track::is_flat(const LineView& line) const {
  constexpr float kFlatDeviation = 0.08F;  // In swings.
  const Resampled seen = resample(line, mean_);
  return Moments(seen.values).variance() < square(kFlatDeviation);
}

bool Track::shows_run_in(const LineView& line) const {
  constexpr float kFaintestTone = 0.3F;  // Of the model's.
  return quick_.tone(line, mean_) > kFaintestTone;
}

Fit Track::read(const LineView& line) const {
  const Prior expected = prior();
  const auto surprise = [&](const Fit& fit) {
    constexpr float kSpliceNats = 8;
    return fit.cost +
           std::min(square(fit.p[kPivot] - mean_[kPivot]) / (2 * expected.variance[kPivot]), kSpliceNats);
  };
  const auto polish = [&](Fit fit) { return refine(line, fit, expected, channel_, 2); };
  Fit best = polish(evaluate(line, mean_, expected, channel_));
  const bool steady = square(best.p[kPivot] - mean_[kPivot]) < square(0.1F);
  if (steady && explains(best) && best.sound_data_bits() == kDataBits && best.noise < 1.3F * noise_ + 0.002F)
    return best;

  // Jitter, or a splice to another encoder: Table 2 lets the start bit lie anywhere within 1.3 us.
  std::optional<Fit> moved;
  for (const int quarters : {-1, 1, -2, 2, -3, 3, -4, 4, -5, 5}) {
    Parameters p = mean_;
    p[kPivot] += static_cast<float>(quarters) / kPerBit;
    const Fit fit = evaluate(line, p, expected, channel_);
    if (!moved || surprise(fit) < surprise(*moved)) moved = fit;
  }
  moved = polish(*moved);
  // Data that is read a whole bit late fits as well as ever, so only start bits can show a move.
  return polish(moved->has_start_bits() && surprise(*moved) < surprise(best) ? *moved : best);
}

bool Track::explains(const Fit& fit) const {
  return fit.has_start_bits() && fit.sound_data_bits() >= kDataBits - 1 && fit.run_in_cycles() >= 2 &&
         is_usual_misfit(fit.noise, noise_);
}

Parameters Track::deviations(const Fit& fit) const {
  const Prior expected = prior();
  Parameters out{};
  for (int k = 0; k < kParameters; ++k) {
    out[k] = std::abs(fit.own[k] - mean_[k]) / (k >= kLevel ? mean_[kSwing] : 1) /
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
  constexpr float kWeight = 0.06F;
  ++quick_lines_;
  for (const Parameter k : {kPivot, kLevel, kSwing}) mean_[k] += kWeight * (fit.p[k] - mean_[k]);
  noise_ += (fit.noise - noise_) / kMemoryLines;
  noise_lines_ = std::min(noise_lines_ + 1, kMemoryLines);
}

void Track::follow(const Fit& fit) {
  if (fit.sound_data_bits() < kDataBits - 1) return;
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
    const float scatter = square(departure / (k >= kLevel ? swing : 1));
    jitter_[k] += weight * (scatter - fit.own_variance[k] - uncertainty_[k] - jitter_[k]);
    uncertainty_[k] = weight * (fit.own_variance[k] + std::max(jitter_[k], 0.0F));
  }
  for (int slot = 0; slot < kRunInSlots; ++slot) {
    run_in_error_[slot] += weight * (std::min(fit.slot_error[slot], 0.5F) - run_in_error_[slot]);
  }
  quick_ = QuickReader(mean_[kGap], channel_);
}

}  // namespace line21::dsp
