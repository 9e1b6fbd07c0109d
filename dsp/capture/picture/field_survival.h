// Whether deinterlacing has left only one of the two lines.
//
// A master with no line 284 has black there. A deinterlacer makes that row from the rows and pictures around
// it, so it shows some of the run-in, and has a whole waveform only while the data is idle.
#pragma once

#include "dsp/capture/picture/row_finder.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {

class FieldSurvival {
 public:
  void add(Picture& picture, CaptionRows rows);
  [[nodiscard]] bool one_was_guessed() const;

 private:
  std::int64_t with_both_ = 0;  ///< Pictures with two waveforms,
  std::int64_t differing_ = 0;  ///< and those in which their data differs.
  Moments spread_;              ///< The share of a lone waveform that is on a row beside it.
};

}  // namespace line21::dsp
