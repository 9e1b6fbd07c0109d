// Echoes too long for the slicer's channel, found in the vertical interval and taken out of the lines.
//
// Each equalising pulse after the broad ones has 29 us of blanking behind it, in which an echo shows as a
// fainter copy. Taking it out of the whole signal removes the echoes of sync and burst along with the data's.
#pragma once

#include <span>
#include <vector>

#include "dsp/echo.h"
#include "dsp/field.h"
#include "dsp/sync/vertical.h"

namespace line21::dsp {

class EchoFinder {
 public:
  /// Takes a measured field, whose vertical interval `window` holds. If that disagrees with the echoes in
  /// hand, the next two fields are looked at in `scratch`, which may be `window`. Nothing changes unless all
  /// agree.
  void review(const Window& window, Window& scratch, const FieldTiming& timing, double field_samples);

  [[nodiscard]] const std::vector<Echo>& echoes() const { return echoes_; }
  /// The last that there were.
  [[nodiscard]] const std::vector<Echo>& found() const { return found_; }

 private:
  std::vector<Echo> echoes_;
  std::vector<Echo> found_;
};

/// A recursive filter, in place. The field's first line or so is not yet clear of echoes.
void cancel_echoes(std::span<const Echo> echoes, Field& field);

}  // namespace line21::dsp
