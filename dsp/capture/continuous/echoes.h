// Echoes too long for the slicer's channel, found in the vertical interval and taken out of the lines.
//
// Each equalising pulse after the broad ones has 29 us of blanking behind it, in which an echo shows as a
// fainter copy. Taking it out of the whole signal removes the echoes of sync and burst along with the data's.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "dsp/echo.h"
#include "dsp/sync/vertical.h"

namespace line21::dsp {

class GhostCanceller {
 public:
  /// `window` holds the vertical interval of `sync`.
  void observe(const Window& window, const FieldSync& sync);
  /// Filters running sums in place. Their first line or so is not yet clear of echoes.
  void cancel(std::span<float> sums, float cells_per_us) const;
  [[nodiscard]] bool active() const { return !echoes_.empty(); }

  /// The last that were found.
  [[nodiscard]] const std::vector<Echo>& found() const { return found_; }

 private:
  static constexpr int kBins = 120;
  void estimate();

  std::array<float, kBins>
      profile_{};  ///< The half line from a pulse's edge, in pulse depths below blanking.
  int observed_ = 0;

  std::vector<Echo> echoes_;
  std::vector<Echo> found_;
};

}  // namespace line21::dsp
