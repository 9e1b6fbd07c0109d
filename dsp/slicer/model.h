// The waveform as the slicer models it.
//
// A line is resampled onto a grid of four box means a bit. Grid time u counts bits from the rise of the
// third start bit, and slot k is the bit from u = k to k + 1:
//
//   slots -8..-3   run-in        slot 0        start bit 1
//   slots -2, -1   start bits 0  slots 1..16   data, least significant bit first
//
// The model is  level + swing x channel(waveform - 1/2) + tilt x time,  where the waveform runs from 0 to 1.
#pragma once

#include <array>
#include <cstdint>

#include "dsp/field.h"
#include "dsp/math/kernels.h"

namespace line21::dsp {

constexpr int kPerBit = 4;
constexpr int kLeadSlots = 8;
constexpr int kRunInSlots = 6;
constexpr int kSlots = kLeadSlots + 1 + kDataBits;
constexpr int kGridSize = kSlots * kPerBit;
constexpr int kStartSample = kLeadSlots * kPerBit;
constexpr int kFirstDataSlot = kLeadSlots + 1;  ///< Slot 1, counted from the grid's beginning.
/// The 1.25 bits before the start bit are low for every run-in phase.
constexpr int kLowStartSamples = 5;
/// Timing is stated at this grid time, where its error is nearly independent of the clock's.
constexpr float kPivotBits = 6;

using Grid = std::array<float, kGridSize>;
/// The grid sample at which `Quarters` begin.
constexpr int kFirstQuarter = kGridSize - kPerBit * static_cast<int>(kColumns);

enum Parameter : std::uint8_t {
  kPivot,   ///< Bits from the line's origin to grid time `kPivotBits`.
  kPeriod,  ///< Bit length over the nominal.
  kGap,     ///< Table 2's C, in bits: sets the run-in's phase.
  kLevel,   ///< Halfway between low and high.
  kSwing,
  kTilt,  ///< Change of level across the grid.
  kParameters
};
using Parameters = std::array<float, kParameters>;

/// Bits from the line's origin to the rise of the third start bit.
inline float start_bits(const Parameters& p) { return p[kPivot] - kPivotBits * p[kPeriod]; }
/// For the middle of a grid sample.
constexpr float bits_from_pivot(int sample) {
  return (static_cast<float>(sample - kStartSample) + 0.5F) / kPerBit - kPivotBits;
}

/// A resampled line, scaled so that the model's low is 0 and its high is 1.
struct Resampled {
  Grid values;
  int first = 0;  ///< Samples outside [first, end) are not in the capture, and repeat the nearest that is.
  int end = 0;
};
/// Only samples in [from, to) are filled.
Resampled resample(const LineView& line, const Parameters& p, int from = 0, int to = kGridSize);

constexpr int kTaps = 24;
constexpr int kMainTap = 4;  ///< So the channel reaches from 2 us early to 9.4 us late.
using Taps = std::array<float, kTaps>;

/// The grid with room for the channel's memory: grid sample i is element i + `kWideLead`.
constexpr int kWideLead = kTaps - 1 - kMainTap;
using WideGrid = std::array<float, kGridSize + kTaps - 1>;

/// The share of a neighbouring bit in the sample beside an edge of nominal rise time.
constexpr float kEdgeSpill = 0.1F;

/// Slots -2 to 16, from the least significant bit: the start bits 0, 0, 1, then the data.
constexpr unsigned with_start_bits(std::uint16_t data) { return (unsigned{data} << 1U | 1U) << 2U; }

/// The start bit and the data.
WideGrid draw_bits(std::uint16_t data);
/// The run-in, and if asked its slope for each bit of grid time.
WideGrid draw_run_in(float gap_bits, WideGrid* slope = nullptr);

/// Echoes and band limit, as a filter on the grid.
class Channel {
 public:
  Channel();
  explicit Channel(const Taps& taps);

  [[nodiscard]] bool ideal() const { return ideal_; }
  [[nodiscard]] Grid apply(const WideGrid& in) const;
  /// The output for a constant 1.
  [[nodiscard]] float gain() const { return gain_; }
  /// The model's level where the waveform is 0, since the channel acts about the level halfway up.
  [[nodiscard]] float low_level() const { return 0.5F - 0.5F * gain_; }
  [[nodiscard]] const Pulse& pulse() const { return pulse_; }

  /// The likeliest data, given what is left of a line after the model with no data is taken off.
  [[nodiscard]] std::uint16_t decide(const Grid& rest) const;
  /// The same a bit at a time, from its correlation with each pulse. It is right unless echoes are strong.
  [[nodiscard]] std::uint16_t decide_by_feedback(const Match& match) const;
  /// How much the squared error grows when each bit of `data`, which left `error`, is flipped.
  [[nodiscard]] PerBit margins(const Grid& error, std::uint16_t data) const;

 private:
  /// The bits that the taps span. Each one more would double the states of the trellis.
  static constexpr int kMemoryBits = 6;
  /// With each bit's pulse.
  [[nodiscard]] PerBit correlate(const Grid& values) const;
  /// `matched` is what `correlate` gives.
  [[nodiscard]] std::uint16_t viterbi(const PerBit& matched) const;

  bool ideal_ = true;
  float gain_ = 1;
  Taps reversed_{};
  Pulse pulse_;
  /// By bit and lag: the dot product of a bit's pulse with that of the bit so many before.
  std::array<std::array<float, kMemoryBits + 1>, kDataBits> overlap_{};
};

}  // namespace line21::dsp
