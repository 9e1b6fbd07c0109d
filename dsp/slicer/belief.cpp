#include "dsp/slicer/belief.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

// An alternative follows the model in a slot by chance, or else misfits by some mean square, in squared
// swings. Picture is smooth, so it easily holds a level and seldom has an edge in the right place. Data at
// twice the rate has two equal bits half of the time.
constexpr float kChanceOfLevel = 0.8F;
constexpr float kChanceOfEdge = 0.2F;
constexpr float kChanceOfCycle = 0.15F;
constexpr float kChanceOfData = 0.5F;
constexpr float kPictureMisfit = 0.2F;
constexpr float kDataMisfit = 0.3F;
/// What the waveform's own edges leave, however clean it is.
constexpr float kEdgeMisfit = 0.01F;
/// A cycle of run-in, about its mean, in squared swings.
constexpr float kCycleEnergy = 0.37F;

// The odds against the waveform's own mishaps, in nats.
constexpr float kDropoutNats = 7;
constexpr float kDropoutSlotNats = 0.2F;
/// Against other data: a dropout that keeps between the data levels is rare, and one beyond them is a mishap
/// to both.
constexpr float kMimicDropoutNats = 11;
constexpr float kOvershootNats = 2;
constexpr float kNoRunInNats = 4;
constexpr float kSpliceOddsNats = 5;
constexpr float kLostLineNats = 5;
/// Changes of level between encoders, as the deviation of the logarithm.
constexpr float kSwingSpread = 0.14F;
/// Parity fails this often by the sender's fault or an impulse.
constexpr float kBadParityShare = 0.03F;

/// The chance that the field's content changes at any one line.
constexpr float kChangeChance = 1e-3F;
/// A false pair is worse than a lost one by this much.
constexpr float kFalsePairNats = 3;
/// With fewer bits than this there is no pair to give.
constexpr int kFewestIntactBits = 4;

/// Bounds a log-likelihood ratio, so that its exponential stays well within a float.
constexpr float kLargestRatioNats = 30.0F;

/// A mixture of two Gaussians: a slot has the waveform's own `noise` by chance, and otherwise `misfit` more.
class Alternative {
 public:
  Alternative(float noise, float misfit)
      : base_(kPerBit / 2.0F * std::log(1 + misfit / noise)),
        slope_(kPerBit / 2.0F * (1 / noise - 1 / (noise + misfit))) {}

  /// The waveform's log-likelihood over this one's, for a slot with mean square `error`.
  [[nodiscard]] float evidence(float error, float chance) const {
    return -std::log(chance + (1 - chance) * std::exp(std::min(slope_ * error - base_, kLargestRatioNats)));
  }

 private:
  float base_;
  float slope_;
};

/// The best sum over slots, of which any runs may be put down to dropouts: a two-state Viterbi search.
class SlotSum {
 public:
  void add(float evidence, float dropout_nats) {
    const float best = total();
    damaged_ = std::max(damaged_, best - dropout_nats) - kDropoutSlotNats;
    intact_ = best + evidence;
  }
  [[nodiscard]] float total() const { return std::max(intact_, damaged_); }

 private:
  static constexpr float kImpossibleNats = -1e9F;
  float intact_ = 0;
  float damaged_ = kImpossibleNats;
};

/// The matched filter's verdict, as far as chance allows.
float run_in_evidence(const Fit& fit, float noise) {
  if (!fit.has_run_in()) return -kNoRunInNats;
  const auto cycles = static_cast<float>(std::popcount(fit.intact_cycles()));
  return std::clamp(cycles * kCycleEnergy * (fit.tone - 0.5F) / noise, -kNoRunInNats,
                    -cycles * std::log(kChanceOfCycle));
}

float parity_evidence(const Fit& fit, float noise) {
  constexpr float kChanceParity = 0.25F;  // The share of random pairs in which both bytes pass.
  constexpr float kMostFailures = 0.5F;   // As when one bit is a guess.
  // A matched filter errs with probability erfc(sqrt(energy / 8 / noise)) / 2, and a bit has about 3.6.
  constexpr float kEighthOfBitEnergy = 0.45F;
  const float bit_error = 0.5F * std::erfc(std::sqrt(kEighthOfBitEnergy / noise));
  const float fails =
      fit.has_all_bits() ? std::min(kBadParityShare + kDataBits * bit_error, kMostFailures) : kMostFailures;
  return std::log(fit.parity_holds() ? (1 - fails) / kChanceParity : fails / (1 - kChanceParity));
}

/// The negative log-likelihood of the line's swing, which is taken to be log-normal.
float swing_cost(const Fit& fit, const Prior& expected) {
  constexpr float kLeastSwingRatio = 0.01F;  // Keeps the logarithm finite.
  return square(std::log(std::max(fit.own[kSwing] / expected.mean[kSwing], kLeastSwingRatio))) /
         (2 * (square(kSwingSpread) + fit.own_variance[kSwing]));
}

/// For the waveform, picture and other data.
using Odds = std::array<float, 3>;

/// One step of the forward algorithm: weighs `line`, and moves on to the next. A change is as likely either
/// way, so the same step serves backwards.
Odds forward_step(Odds odds, const LineOdds& line) {
  const auto likelihood = [](float evidence) {
    return std::exp(-std::clamp(evidence, -kLargestRatioNats, kLargestRatioNats));
  };
  const float picture = likelihood(line.over_picture);
  const float lost = picture * std::exp(-kLostLineNats);  // Data of either kind may lose a line.
  odds = {odds[0] * (1 + lost), odds[1] * picture, odds[2] * (likelihood(line.over_data) + lost)};
  const float sum = odds[0] + odds[1] + odds[2];
  for (float& each : odds) each = each / sum + kChangeChance;
  return odds;
}

/// The waveform must beat both alternatives, and the chance that it is there but this line of it was lost.
float margin_of(const Odds& odds, const LineOdds& line) {
  const float over_picture = line.over_picture + std::log(odds[0] / odds[1]);
  const float over_data = line.over_data + std::log(odds[0] / odds[2]);
  return std::min(
      {over_picture - kFalsePairNats, over_data - kFalsePairNats, line.over_picture + kLostLineNats});
}

}  // namespace

LineOdds weigh(const Fit& fit, const Prior& expected) {
  const float noise = expected.noise + kEdgeMisfit;
  const unsigned bits = with_start_bits(fit.data);
  const Alternative picture(noise, kPictureMisfit);
  const Alternative data(noise, kDataMisfit);
  SlotSum over_picture;
  SlotSum over_data;
  for (int slot = kRunInSlots + 1; slot < kSlots; ++slot) {
    const float error = fit.slot_error[slot];
    const bool edge = ((bits ^ bits << 1U) >> (slot - kRunInSlots) & 1U) != 0;
    over_picture.add(picture.evidence(error, edge ? kChanceOfEdge : kChanceOfLevel), kDropoutNats);
    over_data.add(data.evidence(error, kChanceOfData),
                  error > kOvershootError ? kOvershootNats : kMimicDropoutNats);
  }
  const float timing = square(fit.p[kPivot] - expected.mean[kPivot]) / (2 * expected.variance[kPivot]);
  const float swing = swing_cost(fit, expected);
  const float parity = parity_evidence(fit, noise);
  return {
      over_picture.total() + run_in_evidence(fit, noise) + parity - std::min(timing, kSpliceOddsNats) - swing,
      over_data.total() + parity};
}

bool is_possible(const Fit& fit, const LineOdds& evidence) {
  return fit.intact_data_bits() >= kFewestIntactBits &&
         margin_of({1, kChangeChance * kChangeChance, kChangeChance * kChangeChance}, evidence) > 0;
}

void Presence::update(const LineOdds& line) {
  // Clear lines are spared the exponentials.
  const bool beyond_doubt = line.over_data == kPlainlyThere.over_data;
  odds_ = beyond_doubt ? Odds{1, kChangeChance, kChangeChance} : forward_step(odds_, line);
}

float Presence::margin(const LineOdds& line, std::span<const LineOdds> later) const {
  Odds odds = {1, 1, 1};
  odds = std::accumulate(later.rbegin(), later.rend(), odds, forward_step);
  for (std::size_t i = 0; i < odds.size(); ++i) odds[i] *= odds_[i];
  return margin_of(odds, line);
}

bool Presence::is_settled(const LineOdds& line) const {
  return margin_of({odds_[0] * kChangeChance, odds_[1], odds_[2]}, line) > 0;
}

}  // namespace line21::dsp
