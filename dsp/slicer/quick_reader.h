// The hot path: reads a line whose every bit is clear, in one pass and with no search.
//
// The run-in's phase gives the line's jitter and its mean gives the hum. The bits are then decided once, and
// the line is taken only if the model leaves no more than the usual noise. Any other line is left to the full
// fit.
#pragma once

#include <optional>

#include "dsp/run_in_tone.h"
#include "dsp/slicer/model.h"

namespace line21::dsp {

struct QuickFit {
  Parameters p{};
  std::uint16_t data = 0;
  float noise = 0;
  float weakest_margin = 0;  ///< As `Channel::margins` gives them.
};

class QuickReader {
 public:
  QuickReader(float gap_bits, const Channel& channel);

  /// `noise` is the usual mean square misfit, and `least_margin` what makes a bit clear.
  [[nodiscard]] std::optional<QuickFit> read(const LineView& line, const Parameters& mean,
                                             const Channel& channel, float noise, float least_margin) const;

  /// The strength of the run-in's last cycles over the model's, whatever their phase.
  [[nodiscard]] float tone(const LineView& line, const Parameters& mean) const;

 private:
  Quarters preamble_{};  ///< The model with no data: the run-in and the start bit.
  RunInTone run_in_;     ///< Its last cycles.
};

}  // namespace line21::dsp
