// How each NTSC medium records video as FM. The figures are those that vhs-decode and ld-decode use.
#pragma once

#include <span>
#include <string_view>

#include "dsp/ntsc.h"

namespace line21::dsp {

/// The carrier's frequency rises in proportion to the level.
struct Carriers {
  double sync_hz = 0;
  double blanking_hz = 0;

  [[nodiscard]] double hz_per_ire() const { return (blanking_hz - sync_hz) / kSyncIre; }
  [[nodiscard]] double at(double ire) const { return blanking_hz + ire * hz_per_ire(); }
  [[nodiscard]] double white_hz() const { return at(100); }
};

struct Medium {
  std::string_view name;
  std::string_view title;
  Carriers carriers;
  double long_us;  ///< Emphasis is (1 + s long) / (1 + s short).
  double short_us;
  double colour_hz;        ///< Colour-under; 0 if the colour is in the FM.
  double detail_gain = 1;  ///< Roughly what non-linear emphasis adds to the run-in and the edges.
};

std::span<const Medium> media();

/// The medium whose sync tip and deviation are nearest, by chi-square. `colour_hz` is that of a colour-under
/// carrier, or 0 if none was seen.
const Medium& likely_medium(const Carriers& carriers, double colour_hz);

}  // namespace line21::dsp
