// Fits the model to one line: decides the bits, then refines timing and levels, in turn.
#pragma once

#include <bit>
#include <cmath>

#include "dsp/slicer/model.h"

namespace line21::dsp {

/// What is expected of a line before it is seen. Variances of levels are in units of the squared swing.
struct Prior {
  Parameters mean{};
  Parameters variance{};
  float noise = 1;            ///< Caps the noise that the test for dropouts allows for.
  std::uint32_t ignored = 0;  ///< Slots known not to follow the model, a bit for each.
};
/// The variances of a prior that knows nothing but Table 2, loosely.
constexpr Parameters kVague = {1, 9e-4F, 0.09F, 1, 1, 0.01F};

/// A slot this far out, in RMS swings, is a dropout even on a clean line.
constexpr float kDropoutError = 0.3F;
/// No signal between the two data levels leaves a slot with a larger error.
constexpr float kOvershootError = 0.6F;

/// Whether a line's mean square misfit is like the `usual`. Chance seldom adds three fifths to the noise of a
/// hundred samples, and the edges of clean lines differ by a little whatever the noise.
inline bool is_usual_misfit(float misfit, float usual) { return misfit < 1.6F * usual + 0.004F; }

/// All errors are mean squares, in units of the squared swing.
struct Fit {
  Parameters p{};  ///< The best estimate, from line and prior together.
  std::uint16_t data = 0;
  Grid error{};
  std::array<float, kSlots> slot_error{};
  std::uint32_t sound = 0;  ///< Slots that follow the model; the rest are dropouts or lie outside the row.
  float noise = 0;          ///< Over the sound slots.
  float bit_noise = 0;      ///< The white noise that would scatter whole bits as much as they are scattered.
  float tone = 0;           ///< The run-in's amplitude over the model's, where it is sound.
  float framing = 0;        ///< The larger error of the start bits' levels, in swings.
  float cost = 0;           ///< A robust negative log-likelihood, in nats, for ranking fits of one line.

  Parameters own{};           ///< What the line alone says,
  Parameters own_variance{};  ///< and how well.

  /// The most sound cycles in a row. Any stray edge looks like one cycle; only a tone makes two.
  [[nodiscard]] int run_in_cycles() const {
    int cycles = 0;
    for (std::uint32_t run = sound & ((1U << kRunInSlots) - 1); run != 0; run &= run << 1U) ++cycles;
    return cycles;
  }
  /// Whether the start bits are at their levels, as far as the line's own noise lets one tell.
  [[nodiscard]] bool has_start_bits() const {
    constexpr float kNoiseAllowance = 1.3F;  // Near three deviations of the mean of a bit's four samples.
    return framing < kDropoutError + kNoiseAllowance * std::sqrt(noise);
  }
  [[nodiscard]] int sound_data_bits() const { return std::popcount(sound >> kFirstDataSlot); }
  [[nodiscard]] bool parity_holds() const {
    return (std::popcount(data & 0xFFU) & std::popcount(data & 0xFF00U) & 1) != 0;
  }
};

/// Decides the bits at `p` and says how well they fit. `p` must have a positive swing.
Fit evaluate(const LineView& line, const Parameters& p, const Prior& prior, const Channel& channel);

/// Improves `fit` by `steps` Gauss-Newton steps.
Fit refine(const LineView& line, Fit fit, const Prior& prior, const Channel& channel, int steps);

}  // namespace line21::dsp
