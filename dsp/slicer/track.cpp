#include "dsp/slicer/track.h"

#include <algorithm>
#include <cmath>

#include "dsp/math/kernels.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

constexpr int kMemoryLines = 32;
/// Variances that every prior allows, so that slow drift is followed.
constexpr Parameters kLeastJitter = {square(0.01F), square(0.0005F), square(0.01F),
                                     square(0.01F), square(0.015F),  square(0.02F)};
/// The jitter assumed until the lines have shown their own.
constexpr Parameters kFirstJitter = {square(0.1F), square(0.004F), square(0.05F),
                                     square(0.1F), square(0.05F),  square(0.1F)};
/// Picture fitted as data leaves more than this.
constexpr float kWorstNoise = 0.24F;

float weight_of(int lines) { return 1.0F / static_cast<float>(std::min(lines, kMemoryLines)); }

using Quad = std::array<float, kPerBit>;
float total(const Quad& quad) { return (quad[0] + quad[1]) + (quad[2] + quad[3]); }

/// A slot's samples for each value of the bits before, in and after it.
constexpr std::array<Quad, 8> kSlotShapes = [] {
  std::array<Quad, 8> shapes{};
  for (unsigned bits = 0; bits < shapes.size(); ++bits) {
    const auto own = static_cast<float>(bits >> 1U & 1U);
    shapes[bits] = {own + kEdgeSpill * (static_cast<float>(bits & 1U) - own), own, own,
                    own + kEdgeSpill * (static_cast<float>(bits >> 2U) - own)};
  }
  return shapes;
}();

}  // namespace

Track::Track(const Fit& fit, const Channel& channel)
    : noise_(fit.noise), bit_noise_(fit.bit_noise), channel_(channel) {
  restart(fit);
}

void Track::restart(const Fit& fit) {
  mean_ = fit.p;
  jitter_ = kFirstJitter;
  uncertainty_ = fit.own_variance;
  lines_ = 1;
  run_in_error_.fill(0);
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

std::optional<CleanFit> Track::read_clean(const LineView& line) const {
  constexpr float kCleanNoise = square(0.13F);
  if (!channel_.ideal() || noise_ > kCleanNoise) return std::nullopt;

  // Two cycles of run-in, the slot in which it ends, the last low start bit, the high one, and the data.
  constexpr int kLead = 4;
  constexpr int kCount = kLead + 1 + kDataBits;
  const float step = mean_[kPeriod] * line.cells_per_bit / kPerBit;
  const float start = line.origin + start_bits(mean_) * line.cells_per_bit - kLead * kPerBit * step;
  if (!line.sums.covers(start, start + (kCount * kPerBit - 1) * step)) return std::nullopt;
  std::array<float, std::size_t{kCount} * kPerBit> y;
  kernels().box_means(line.sums.values().data(), line.sums.values().size() - 1, start, step, y.size(),
                      y.data());

  const float scale = 1 / mean_[kSwing];
  const float offset = 0.5F - mean_[kLevel] * scale;
  for (float& value : y) value = value * scale + offset;
  const float tone = square(y[0] - y[2] + y[4] - y[6]) + square(y[1] - y[3] + y[5] - y[7]);
  if (tone < 1) return std::nullopt;  // A whole run-in gives 3.

  unsigned bits = 0;  // From slot -2, so that slot k's shape is at bits k + 1 to k + 3.
  float weakest = 1;
  for (int slot = -1; slot <= kDataBits; ++slot) {
    const float* sample = &y[(slot + kLead) * kPerBit];
    const float excess = ((sample[0] + sample[1]) + (sample[2] + sample[3])) / kPerBit - 0.5F;
    bits |= static_cast<unsigned>(excess > 0) << (slot + 2);
    weakest = std::min(weakest, std::abs(excess));
  }
  if ((bits & 6U) != 4U || weakest < 0.25F) return std::nullopt;

  Quad sum{};
  Quad squares{};
  Quad when_high{};
  Quad on_edges{};
  for (int slot = -1; slot <= kDataBits; ++slot) {
    const Quad& shape = kSlotShapes[bits >> (slot + 1) & 7U];
    for (int i = 0; i < kPerBit; ++i) {
      const float error = y[(slot + kLead) * kPerBit + i] - shape[i];
      sum[i] += error;
      squares[i] += error * error;
      when_high[i] += error * shape[1];
      on_edges[i] += error * (shape[i] - shape[1]);
    }
  }
  constexpr float kSamples = (kDataBits + 2) * kPerBit;
  CleanFit fit{mean_, static_cast<std::uint16_t>(bits >> 3U), total(squares) / kSamples};
  if (fit.noise > kCleanNoise) return std::nullopt;

  const auto highs = static_cast<float>(kPerBit * std::popcount(bits));
  const float high_error = total(when_high) / highs;
  const float low_error = (total(sum) - total(when_high)) / (kSamples - highs);
  const auto edges = static_cast<float>(std::popcount((bits ^ bits >> 1U) & 0x3FFFFU));
  // A late edge leaves more of the old bit in the sample after it, and less of the new in the one before.
  fit.p[kPivot] += (on_edges[0] - on_edges[3]) / (kEdgeSpill * kPerBit * edges);
  fit.p[kLevel] += (high_error + low_error) / 2 * mean_[kSwing];
  fit.p[kSwing] *= 1 + std::clamp(high_error - low_error, -0.3F, 0.3F);
  return fit;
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

/// A dropout overshoots the waveform, or spoils one stretch of it or just that stretch's two ends; data at
/// another rate misfits here and there. The longer since the last sound line, the less is believed.
bool Track::believes_damage(const Fit& fit) const {
  const int bursts = fit.damage_bursts();
  if (stale()) return bursts == 0;
  const bool overshoots =
      std::ranges::max(std::span(fit.slot_error).subspan(kFirstDataSlot)) > kOvershootError;
  return overshoots || bursts <= 1 || (misses_ == 0 && fit.sound_data_bits() >= kDataBits - 2);
}

/// Noise hides much of the difference between the waveform and other signals. What is left is that they
/// misfit a little more than the noise would, and mostly fail parity.
bool Track::suspects(const Fit& fit) const {
  if (noise_ < 0.02F || noise_lines_ < 8) return false;
  const float allowed = fit.parity_holds() ? 1.45F : (stale() ? 1.05F : 1.25F);
  return fit.noise > allowed * noise_ || fit.tone < (stale() ? 0.65F : 0.5F);
}

bool Track::accepts(const Fit& fit) const {
  if (missing() && suspects(fit)) return false;
  const float swing = fit.own[kSwing] / mean_[kSwing];
  if (swing < 0.55F || swing > 1.8F) return false;
  const bool in_place = square(fit.p[kPivot] - mean_[kPivot]) < 16 * prior().variance[kPivot] + square(0.1F);
  const bool data_speaks = !stale() && in_place && fit.noise < 0.06F && fit.sound_data_bits() == kDataBits;
  if (fit.framing >
      0.3F + 1.3F * std::sqrt(noise_)) {  // A dropout on the start bits, or not the waveform at all.
    return data_speaks && fit.parity_holds() && fit.noise < 2 * noise_ + 0.004F &&
           std::abs(swing - 1) < 0.15F;
  }
  if (fit.noise > std::min((stale() ? 1.7F : 2.2F) * prior().noise + 0.015F, kWorstNoise)) return false;
  if (!believes_damage(fit)) return false;
  const bool run_in = fit.run_in_cycles() >= 2 && fit.tone > (stale() ? 0.5F : 0.25F);
  if (fit.sound_data_bits() < kDataBits - 3) {  // A dropout in the data: the rest must speak for the line.
    return fit.run_in_cycles() >= 3 && fit.tone > 0.6F && fit.sound_data_bits() >= 4;
  }
  return run_in || data_speaks;
}

bool Track::explains(const Fit& fit) const {
  return accepts(fit) && fit.sound_data_bits() >= kDataBits - 1 && fit.noise < 1.6F * noise_ + 0.004F;
}

void Track::follow(const CleanFit& fit) {
  constexpr float kWeight = 0.25F;
  for (const Parameter k : {kPivot, kLevel, kSwing}) mean_[k] += kWeight * (fit.p[k] - mean_[k]);
  noise_ += (fit.noise - noise_) / kMemoryLines;
  bit_noise_ += (fit.noise - bit_noise_) / kMemoryLines;
  noise_lines_ = std::min(noise_lines_ + 1, kMemoryLines);
  misses_ = 0;
}

void Track::follow(const Fit& fit) {
  if (fit.sound_data_bits() < kDataBits - 1) return;
  misses_ = suspects(fit) && !fit.parity_holds() ? misses_ + 1 : std::min(misses_, kStaleMisses) / 2;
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
}

}  // namespace line21::dsp
