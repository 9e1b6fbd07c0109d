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

float weight_of(int lines) { return 1.0F / static_cast<float>(std::min(lines, kMemoryLines)); }

}  // namespace

Track::Track(const Fit& fit, const Channel& channel)
    : noise_(fit.noise), bit_noise_(fit.bit_noise), channel_(channel), quick_(fit.p[kGap], channel) {
  restart(fit);
}

void Track::restart(const Fit& fit) {
  mean_ = fit.p;
  jitter_ = kFirstJitter;
  uncertainty_ = fit.own_variance;
  lines_ = 1;
  run_in_error_.fill(0);
  quick_ = QuickReader(mean_[kGap], channel_);
}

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
  if (missing() || quick_lines_ >= std::min(square(lines_), kQuickLines)) return std::nullopt;
  const float clear_margin = 2 * std::max(bit_noise_, noise_) * (ReceivedPair::kClear + 1) / kStepsPerNat;
  return quick_.read(line, mean_, channel_, noise_, std::max(clear_margin, kLeastMargin));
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
  return polish(surprise(*moved) < surprise(best) ? *moved : best);
}

bool Track::explains(const Fit& fit) const {
  return fit.sound_data_bits() >= kDataBits - 1 && fit.run_in_cycles() >= 2 &&
         fit.noise < 1.6F * noise_ + 0.004F;
}

void Track::follow(const QuickFit& fit) {
  constexpr float kWeight = 0.06F;
  ++quick_lines_;
  for (const Parameter k : {kPivot, kLevel, kSwing}) mean_[k] += kWeight * (fit.p[k] - mean_[k]);
  noise_ += (fit.noise - noise_) / kMemoryLines;

  noise_lines_ = std::min(noise_lines_ + 1, kMemoryLines);
  misses_ = 0;
}

void Track::follow(const Fit& fit) {
  if (fit.sound_data_bits() < kDataBits - 1) return;
  misses_ = std::min(misses_, kStaleMisses) / 2;
  quick_lines_ = 0;
  noise_lines_ = std::min(noise_lines_ + 1, kMemoryLines);
  noise_ += weight_of(noise_lines_) * (fit.noise - noise_);
  bit_noise_ += weight_of(noise_lines_) * (fit.bit_noise - bit_noise_);

  const Prior expected = prior();
  Parameters departure{};
  for (int k = 0; k < kParameters; ++k) {
    departure[k] = square((fit.own[k] - mean_[k]) / (k >= kLevel ? mean_[kSwing] : 1));
    if (departure[k] > 25 * (expected.variance[k] + fit.own_variance[k])) return restart(fit);
  }
  lines_ = std::min(lines_ + 1, kMemoryLines);
  const float weight = weight_of(lines_);
  for (int k = 0; k < kParameters; ++k) {
    mean_[k] += weight * (fit.own[k] - mean_[k]);
    jitter_[k] += weight * (departure[k] - fit.own_variance[k] - uncertainty_[k] - jitter_[k]);
    uncertainty_[k] = weight * (fit.own_variance[k] + std::max(jitter_[k], 0.0F));
  }
  for (int slot = 0; slot < kRunInSlots; ++slot) {
    run_in_error_[slot] += weight * (std::min(fit.slot_error[slot], 0.5F) - run_in_error_[slot]);
  }
  quick_ = QuickReader(mean_[kGap], channel_);
}

}  // namespace line21::dsp
