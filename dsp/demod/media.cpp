#include "dsp/demod/media.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "dsp/math/statistics.h"
#include "dsp/ntsc.h"

namespace line21::dsp {

std::span<const Medium> media() {
  constexpr double kVhsColourHz = 40 * kLineRateHz;
  constexpr double kBetaColourHz = 43.75 * kLineRateHz;
  constexpr double k8mmColourHz = 47.25 * kLineRateHz;
  static constexpr std::array<Medium, 10> kMedia = {{
      {"vhs", "VHS", {3.4e6, 3.686e6}, 1.3, 0.26, kVhsColourHz},
      {"svhs", "S-VHS", {5.4e6, 5.857e6}, 1.3, 0.26, kVhsColourHz, 1.3},
      {"betamax", "Betamax", {3.6e6, 3.943e6}, 2.5, 1.0, kBetaColourHz, 1.6},
      {"beta-hifi", "Beta Hi-Fi", {3.8e6, 4.2e6}, 2.5, 1.0, kBetaColourHz, 1.6},
      // Sources give 4.4 or 4.75 MHz for the tip.
      {"superbeta", "SuperBeta", {4.6e6, 4.97e6}, 2.5, 1.0, kBetaColourHz, 1.6},
      {"video8", "Video8", {4.2e6, 4.543e6}, 1.3, 0.34, k8mmColourHz, 1.5},
      {"hi8", "Hi8", {5.7e6, 6.271e6}, 0.47, 0.124, k8mmColourHz, 1.7},
      {"umatic", "U-matic", {3.8e6, 4.257e6}, 0.59, 0.17, kBetaColourHz},
      {"typec", "Type C", {7.06e6, 7.9e6}, 0.58, 0.25, 0},
      {"laserdisc", "LaserDisc", {7.614e6, 8.1e6}, 0.32, 0.12, 0},
  }};
  return kMedia;
}

const Medium& likely_medium(const Carriers& carriers, double colour_hz) {
  constexpr double kCarrierSpreadHz = 200e3;  // Of real recorders.
  constexpr double kDeviationSpread = 0.1;    // As a share.
  constexpr double kSameColourHz = 27e3;      // Half the gap between the closest colour-under carriers.
  constexpr double kOtherColourCost = 6;      // As much as a sync tip that is 0.5 MHz out.
  return *std::ranges::min_element(media(), {}, [&](const Medium& medium) {
    const bool other_colour =
        colour_hz > 0 && medium.colour_hz > 0 && std::abs(colour_hz - medium.colour_hz) > kSameColourHz;
    return square((carriers.sync_hz - medium.carriers.sync_hz) / kCarrierSpreadHz) +
           square(std::log(carriers.hz_per_ire() / medium.carriers.hz_per_ire()) / kDeviationSpread) +
           (other_colour ? kOtherColourCost : 0);
  });
}

}  // namespace line21::dsp
