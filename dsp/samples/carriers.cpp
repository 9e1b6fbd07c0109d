#include "dsp/samples/carriers.h"

#include <algorithm>
#include <cmath>

#include "dsp/math/spectrum.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

/// The power in any band, from running sums over an averaged periodogram.
class BandPowers {
 public:
  static constexpr std::size_t kBins = 1024;

  explicit BandPowers(std::span<const float> samples)
      : power_(power_spectrum(samples.first(std::min(samples.size(), kHumpSamples)), kBins)) {
    constexpr double kFloorQuantile = 0.25;  // The signal may fill more than half of the bins.
    power_.resize(kBins / 2);
    std::vector<float> sorted = power_;
    floor_ = quantile(sorted, kFloorQuantile);
    sums_.resize(power_.size() + 1);
    for (std::size_t bin = 0; bin < power_.size(); ++bin)
      sums_[bin + 1] = sums_[bin] + std::max(0.0, power_[bin] - floor_);
  }

  /// Above the noise, between two frequencies in cycles a sample.
  [[nodiscard]] double excess(double from, double to) const {
    return sums_[bin_of(to)] - sums_[bin_of(from)];
  }
  [[nodiscard]] double density(double from, double to) const {
    return floor_ +
           excess(from, to) / static_cast<double>(std::max<std::size_t>(1, bin_of(to) - bin_of(from)));
  }
  [[nodiscard]] double centroid(double from, double to) const {
    double moment = 0;
    for (std::size_t bin = bin_of(from); bin < bin_of(to); ++bin)
      moment += static_cast<double>(bin) * (sums_[bin + 1] - sums_[bin]);
    return moment / excess(from, to) / kBins;
  }

 private:
  [[nodiscard]] std::size_t bin_of(double cycles) const {
    return std::min(power_.size(), static_cast<std::size_t>(cycles * kBins + 1));
  }

  std::vector<float> power_;
  double floor_ = 0;
  std::vector<double> sums_;
};

}  // namespace

std::vector<Hump> find_humps(std::span<const float> samples) {
  constexpr double kLowest = 0.05;     // VHS's sync tip, at 60 MS/s.
  constexpr double kBaseband = 0.012;  // Video has most of its power below this.
  constexpr double kLeastShare = 0.2;  // Of all the power. Colour-under or sound may have most of the rest.
  constexpr double kMostBasebandRatio = 1.5;
  // As multiples of its centre: a hump's band, which holds a carrier's deviation, and the valley below it.
  constexpr double kHumpFrom = 0.85;
  constexpr double kHumpTo = 1.15;
  constexpr double kValleyFrom = 0.55;
  constexpr double kValleyTo = 0.75;
  constexpr double kLeastRise = 2;             // 3 dB over the valley, where video's spectrum would fall.
  constexpr std::size_t kStepsPerCentre = 64;  // Many steps to a band's width.
  const BandPowers bands(samples);
  const double total = bands.excess(0, 0.5);
  std::vector<Hump> all;
  for (std::size_t bin = kLowest * BandPowers::kBins; bin < BandPowers::kBins / 2;
       bin += 1 + bin / kStepsPerCentre) {
    const double centre = static_cast<double>(bin) / BandPowers::kBins;
    const double from = kHumpFrom * centre;
    const double to = kHumpTo * centre;
    const double power = bands.excess(from, to);
    const bool strong =
        power > kLeastShare * total && kMostBasebandRatio * power > bands.excess(0, kBaseband);
    if (strong &&
        bands.density(from, to) > kLeastRise * bands.density(kValleyFrom * centre, kValleyTo * centre))
      all.push_back({bands.centroid(from, to), power / total});
  }
  // Non-maximum suppression: the bands overlap, so each hump was found many times.
  constexpr double kLeastSeparation = 0.2;
  std::ranges::stable_sort(all, std::greater(), &Hump::share);
  std::vector<Hump> humps;
  for (const Hump& hump : all) {
    const auto apart = [&](const Hump& other) {
      return std::abs(hump.cycles_per_sample / other.cycles_per_sample - 1) > kLeastSeparation;
    };
    if (std::ranges::all_of(humps, apart)) humps.push_back(hump);
  }
  return humps;
}

bool looks_like_hifi(std::span<const float> samples) {
  struct BandMhz {
    double from;
    double to;
  };
  constexpr double kLeftCarrierMhz = 1.3;
  constexpr BandMhz kLeftBand = {1.17, 1.43};  // 130 kHz to each side of a carrier.
  constexpr BandMhz kRightBand = {1.57, 1.83};
  constexpr BandMhz kGapBand = {1.45, 1.55};
  // Of all the power. The two carriers may be far from equal, but there is little else.
  constexpr double kLeastShareOfEach = 0.08;
  constexpr double kLeastShareOfBoth = 0.8;
  constexpr double kMostShareOfGap = 0.01;  // A picture's carrier would also fill the gap.
  // The rate is unknown, so the left carrier is tried at every bin for rates from 65 down to 3.9 MS/s.
  constexpr std::size_t kFirstLeftBin = BandPowers::kBins / 50;
  constexpr std::size_t kEndLeftBin = BandPowers::kBins / 3;
  const BandPowers bands(samples);
  const double total = bands.excess(0, 0.5);
  for (std::size_t bin = kFirstLeftBin; bin < kEndLeftBin; ++bin) {
    const double one_mhz = static_cast<double>(bin) / BandPowers::kBins / kLeftCarrierMhz;
    const auto power = [&](BandMhz band) { return bands.excess(band.from * one_mhz, band.to * one_mhz); };
    const double left = power(kLeftBand);
    const double right = power(kRightBand);
    if (std::min(left, right) > kLeastShareOfEach * total && left + right > kLeastShareOfBoth * total &&
        power(kGapBand) < kMostShareOfGap * total)
      return true;
  }
  return false;
}

}  // namespace line21::dsp
