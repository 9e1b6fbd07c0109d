#include "dsp/slicer/belief.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

// A rival follows the model in a slot by luck, or else misfits by some mean square, in squared swings.
// Picture is smooth, so it easily holds a level and seldom has an edge in the right place. Data at twice the
// rate has two equal bits half of the time.
constexpr float kLuckOfLevel = 0.8F;
constexpr float kLuckOfEdge = 0.2F;
constexpr float kLuckOfCycle = 0.15F;
constexpr float kLuckOfData = 0.5F;
constexpr float kPictureMisfit = 0.2F;
constexpr float kDataMisfit = 0.3F;
/// What the waveform's own edges leave, however clean it is.
constexpr float kEdgeMisfit = 0.01F;
/// A cycle of run-in, about its mean, in squared swings.
constexpr float kCycleEnergy = 0.37F;

// The odds against the waveform's own mishaps, in nats.
constexpr float kDropoutCost = 7;
constexpr float kDropoutSlotCost = 0.2F;
/// Against other data: a dropout that keeps between the data levels is rare, and one beyond them is a mishap
/// to both.
constexpr float kMimicDropoutCost = 11;

constexpr float kOvershootCost = 2;
constexpr float kNoRunInCost = 4;
constexpr float kSpliceCost = 5;
constexpr float kLostLineCost = 5;
/// Changes of level between encoders, as the deviation of the logarithm.
constexpr float kSwingSpread = 0.14F;
/// Parity fails this often by the sender's fault or an impulse.
constexpr float kBadParityShare = 0.03F;

/// The chance that the field's content changes at any one line.
constexpr float kChange = 1e-3F;
/// A false pair is worse than a lost one by this much.
constexpr float kBar = 3;
/// With fewer bits than this there is no pair to give.
constexpr int kFewestSoundBits = 4;

/// A rival that misfits by `misfit` unless it is lucky, where the waveform leaves `noise`.
class Rival {
 public:
  Rival(float noise, float misfit)
      : base_(kPerBit / 2.0F * std::log(1 + misfit / noise)),
        slope_(kPerBit / 2.0F * (1 / noise - 1 / (noise + misfit))) {}

  /// For a slot with mean square `error`.
  [[nodiscard]] float evidence(float error, float luck) const {
    return -std::log(luck + (1 - luck) * std::exp(std::min(slope_ * error - base_, 30.0F)));
  }

 private:
  float base_;
  float slope_;
};

/// The best sum over slots, of which any runs may be put down to dropouts.
class SlotSum {
 public:
  void add(float evidence, float dropout_cost) {
    const float best = total();
    damaged_ = std::max(damaged_, best - dropout_cost) - kDropoutSlotCost;
    sound_ = best + evidence;
  }
  [[nodiscard]] float total() const { return std::max(sound_, damaged_); }

 private:
  float sound_ = 0;
  float damaged_ = -1e9F;
};

/// The matched filter's verdict, as far as luck allows.
float run_in_evidence(const Fit& fit, float noise) {
  const auto cycles = static_cast<float>(std::popcount(fit.sound & ((1U << kRunInSlots) - 1)));
  if (fit.run_in_cycles() < 2) return -kNoRunInCost;
  return std::clamp(cycles * kCycleEnergy * (fit.tone - 0.5F) / noise, -kNoRunInCost,
                    -cycles * std::log(kLuckOfCycle));
}

/// A quarter of chance pairs have good parity.
float parity_evidence(const Fit& fit, float noise) {
  const float bit_error = 0.5F * std::erfc(std::sqrt(0.45F / noise));
  const float fails =
      fit.sound_data_bits() < kDataBits ? 0.5F : std::min(kBadParityShare + kDataBits * bit_error, 0.5F);
  return std::log(fit.parity_holds() ? (1 - fails) / 0.25F : fails / 0.75F);
}

using Odds = std::array<float, 3>;

/// After hearing `line`, and moving on to the next.
Odds passed(Odds odds, const LineOdds& line) {
  const auto likelihood = [](float evidence) { return std::exp(-std::clamp(evidence, -30.0F, 30.0F)); };
  const float picture = likelihood(line.over_picture);
  const float lost = picture * std::exp(-kLostLineCost);  // Data of either kind may lose a line.
  odds = {odds[0] * (1 + lost), odds[1] * picture, odds[2] * (likelihood(line.over_data) + lost)};
  const float sum = odds[0] + odds[1] + odds[2];
  for (float& each : odds) each = each / sum + kChange;
  return odds;
}

float margin_of(const Odds& odds, const LineOdds& line) {
  const float over_picture = line.over_picture + std::log(odds[0] / odds[1]);
  const float over_data = line.over_data + std::log(odds[0] / odds[2]);
  return std::min({over_picture - kBar, over_data - kBar, line.over_picture + kLostLineCost});
}

}  // namespace

LineOdds weigh(const Fit& fit, const Prior& expected) {
  const float noise = expected.noise + kEdgeMisfit;
  const unsigned bits = (unsigned{fit.data} << 1U | 1U) << 2U;  // From the two low start bits.
  const Rival picture(noise, kPictureMisfit);
  const Rival data(noise, kDataMisfit);
  SlotSum over_picture;
  SlotSum over_data;
  for (int slot = kRunInSlots + 1; slot < kSlots; ++slot) {
    const float error = fit.slot_error[slot];
    const bool edge = ((bits ^ bits << 1U) >> (slot - kRunInSlots) & 1U) != 0;
    over_picture.add(picture.evidence(error, edge ? kLuckOfEdge : kLuckOfLevel), kDropoutCost);
    over_data.add(data.evidence(error, kLuckOfData),
                  error > kOvershootError ? kOvershootCost : kMimicDropoutCost);
  }
  const float timing = square(fit.p[kPivot] - expected.mean[kPivot]) / (2 * expected.variance[kPivot]);
  const float swing = square(std::log(std::max(fit.own[kSwing] / expected.mean[kSwing], 0.01F))) /
                      (2 * (square(kSwingSpread) + fit.own_variance[kSwing]));
  const float parity = parity_evidence(fit, noise);
  return {over_picture.total() + run_in_evidence(fit, noise) + parity - std::min(timing, kSpliceCost) - swing,
          over_data.total() + parity};
}

bool is_possible(const Fit& fit, const LineOdds& evidence) {
  return fit.sound_data_bits() >= kFewestSoundBits &&
         margin_of({1, kChange * kChange, kChange * kChange}, evidence) > 0;
}

void Presence::pass(const LineOdds& line) {
  odds_ = line.over_data == kPlainlyThere.over_data ? Odds{1, kChange, kChange} : passed(odds_, line);
}

float Presence::margin(const LineOdds& line, std::span<const LineOdds> later) const {
  Odds odds = {1, 1, 1};
  odds = std::accumulate(later.rbegin(), later.rend(), odds, passed);
  for (std::size_t i = 0; i < odds.size(); ++i) odds[i] *= odds_[i];
  return margin_of(odds, line);
}

bool Presence::is_settled(const LineOdds& line) const {
  return margin_of({odds_[0] * kChange, odds_[1], odds_[2]}, line) > 0;
}

}  // namespace line21::dsp
