// How each NTSC medium records video as FM. The figures are those that vhs-decode and ld-decode use.
#pragma once

#include <span>
#include <string_view>

namespace line21::dsp {

/// The carrier's frequency rises in proportion to the level.
struct Carriers {
  double sync_hz = 0;
  double blanking_hz = 0;

  [[nodiscard]] double hz_per_ire() const { return (blanking_hz - sync_hz) / 40; }
  [[nodiscard]] double at(double ire) const { return blanking_hz + ire * hz_per_ire(); }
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

/// `colour_hz` is that of a colour-under carrier, or 0 if none was seen.
const Medium& likely_medium(const Carriers& carriers, double colour_hz);

}  // namespace line21::dsp
