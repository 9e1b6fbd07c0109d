// Fits the model to one line: decides the bits, then refines timing and levels, in turn.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>

#include "dsp/math/statistics.h"
#include "dsp/slicer/model.h"

namespace line21::dsp {

/// What is expected of a line before it is seen. Variances of levels are in units of the squared swing.
struct Prior {
  Parameters mean{};
  Parameters variance{};
  float noise = 1;            ///< Caps the noise that the test for dropouts allows for; 1 if unknown.
  std::uint32_t ignored = 0;  ///< Slots known not to follow the model, a bit for each.
};
/// The variances of a prior that knows nothing but Table 2, loosely.
constexpr Parameters kVague = {1, 9e-4F, 0.09F, 1, 1, 0.01F};

/// A slot this far out, in RMS swings, is a dropout even on a clean line.
constexpr float kDropoutError = 0.3F;
/// No signal between the two data levels leaves a slot with a larger mean square error.
constexpr float kOvershootError = 0.6F;
/// White noise gives a slot this many times its variance about once in 10^4 (chi-squared, four degrees).
constexpr int kSlotOutlierRatio = 6;
/// The mean square by which clean lines may differ whatever the noise, because their edges do.
constexpr float kMisfitSlack = 0.004F;

/// The mean square error above which a slot is a dropout, on a line with this `noise`.
inline float dropout_limit(float noise) { return std::max(square(kDropoutError), kSlotOutlierRatio * noise); }

/// Whether a line's mean square misfit is like the `usual`.
inline bool is_usual_misfit(float misfit, float usual) {
  constexpr float kChanceRatio = 1.6F;  // Chance seldom adds more to the noise of a hundred samples.
  return misfit < kChanceRatio * usual + kMisfitSlack;
}

/// All errors are mean squares, in units of the squared swing.
struct Fit {
  Parameters p{};  ///< The best estimate, from line and prior together.
  std::uint16_t data = 0;
  Grid error{};
  std::array<float, kSlots> slot_error{};
  std::uint32_t intact = 0;  ///< Slots that follow the model; the rest are dropouts or lie outside the row.
  float noise = 0;           ///< Over the intact slots.
  float bit_noise = 0;       ///< The white noise that would scatter whole bits as much as they are scattered.
  float tone = 0;            ///< The run-in's amplitude over the model's, where it is intact.
  float start_bit_error = 0;  ///< The larger error of the start bits' levels, in swings.
  float cost = 0;             ///< A robust negative log-likelihood, in nats, for ranking fits of one line.

  Parameters own{};           ///< What the line alone says,
  Parameters own_variance{};  ///< and how well.

  [[nodiscard]] bool is_intact(int slot) const { return (intact >> slot & 1U) != 0; }
  [[nodiscard]] std::uint32_t intact_cycles() const { return intact & ((1U << kRunInSlots) - 1); }
  /// Whether two cycles in a row are intact. Any stray edge looks like one cycle; only a tone makes two.
  [[nodiscard]] bool has_run_in() const { return (intact_cycles() & intact_cycles() << 1U) != 0; }
  /// Whether the start bits are at their levels, as far as the line's own noise lets one tell.
  [[nodiscard]] bool has_start_bits() const {
    constexpr float kNoiseAllowance = 1.3F;  // Near three deviations of the mean of a bit's four samples.
    return start_bit_error < kDropoutError + kNoiseAllowance * std::sqrt(noise);
  }
  [[nodiscard]] int intact_data_bits() const { return std::popcount(intact >> kFirstDataSlot); }
  [[nodiscard]] bool has_all_bits() const { return intact_data_bits() == kDataBits; }
  /// One bit may be lost to an impulse, or to the row's end.
  [[nodiscard]] bool has_nearly_all_bits() const { return intact_data_bits() >= kDataBits - 1; }
  [[nodiscard]] bool parity_holds() const {
    return (std::popcount(data & 0xFFU) & std::popcount(data & 0xFF00U) & 1) != 0;
  }
};

/// Decides the bits at `p` and says how well they fit. `p` must have a positive swing.
Fit evaluate(const LineView& line, const Parameters& p, const Prior& prior, const Channel& channel);

/// Improves `fit` by `steps` Gauss-Newton steps.
Fit refine(const LineView& line, Fit fit, const Prior& prior, const Channel& channel, int steps);

}  // namespace line21::dsp
