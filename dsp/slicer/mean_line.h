// The same line of successive frames, taken together: what stays shows a run-in, and what changes shows the
// noise.
#pragma once

#include <span>
#include <vector>

#include "dsp/field.h"

namespace line21::dsp {

class MeanLine {
 public:
  /// Needs two lines or more.
  explicit MeanLine(std::span<const LineView> lines);

  /// Whether there is a tone anywhere that leaves room for the data.
  [[nodiscard]] bool has_run_in() const;
  /// Whether the lines have such a tone in the same place, but not in the same phase.
  [[nodiscard]] bool is_jittered() const;
  /// Whether the four bits from `from_bits` hold a tone at the bit rate, in the same phase on all lines.
  [[nodiscard]] bool has_tone(float from_bits) const;
  /// The variance of a quarter bit from one line to the next. The median is not misled by a code that changes
  /// every few frames.
  [[nodiscard]] float noise(float from_bits, float to_bits) const;
  /// Whether the two are so alike that they must be of one steady picture, with little noise.
  [[nodiscard]] bool resembles(const MeanLine& other) const;

 private:
  /// The mean of each line's own energy at the bit rate, over the four bits from quarter `first`.
  [[nodiscard]] double tone_energy_apart(int first) const;
  [[nodiscard]] int index(float bits) const;
  [[nodiscard]] const float* changes(std::size_t line) const { return changes_.data() + line * mean_.size(); }

  float first_bit_;
  std::size_t count_;
  // Each quarter bit is held as its change from the last, so that hum does not count as scatter.
  std::vector<float> mean_;
  std::vector<float> changes_;
  float range_ = 0;  ///< Of the mean line's levels.
};

}  // namespace line21::dsp
