// A ghost: a delayed copy of the signal.
#pragma once

namespace line21::dsp {

struct Echo {
  double delay_us = 0;
  double gain = 0;  ///< Relative to the main signal; negative if inverted.
};

}  // namespace line21::dsp
