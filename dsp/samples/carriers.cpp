#include "dsp/samples/carriers.h"

#include <algorithm>
#include <cmath>

#include "dsp/math/spectrum.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

class BandPowers {
 public:
  static constexpr std::size_t kBins = 1024;

  explicit BandPowers(std::span<const float> samples)
      : power_(power_spectrum(samples.first(std::min(samples.size(), 32 * kBins)), kBins)) {
    power_.resize(kBins / 2);
    std::vector<float> sorted = power_;
    floor_ = quantile(sorted, 0.25);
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
  constexpr double kLeastShare = 0.2;
  const BandPowers bands(samples);
  const double total = bands.excess(0, 0.5);
  std::vector<Hump> all;
  for (std::size_t bin = kLowest * BandPowers::kBins; bin < BandPowers::kBins / 2; bin += 1 + bin / 64) {
    const double centre = static_cast<double>(bin) / BandPowers::kBins;
    const double power = bands.excess(0.85 * centre, 1.15 * centre);
    if (power > kLeastShare * total && 1.5 * power > bands.excess(0, kBaseband) &&
        bands.density(0.85 * centre, 1.15 * centre) > 2 * bands.density(0.55 * centre, 0.75 * centre))
      all.push_back({bands.centroid(0.85 * centre, 1.15 * centre), power / total});
  }
  std::ranges::stable_sort(all, std::greater(), &Hump::share);
  std::vector<Hump> humps;
  for (const Hump& hump : all) {
    const auto apart = [&](const Hump& other) {
      return std::abs(hump.cycles_per_sample / other.cycles_per_sample - 1) > 0.2;
    };
    if (std::ranges::all_of(humps, apart)) humps.push_back(hump);
  }
  return humps;
}

bool looks_like_hifi(std::span<const float> samples) {
  const BandPowers bands(samples);
  const double total = bands.excess(0, 0.5);
  for (std::size_t bin = BandPowers::kBins / 50; bin < BandPowers::kBins / 3; ++bin) {
    const double mhz = static_cast<double>(bin) / BandPowers::kBins / 1.3;
    const double left = bands.excess(1.17 * mhz, 1.43 * mhz);
    const double right = bands.excess(1.57 * mhz, 1.83 * mhz);
    // A picture's carrier also fills what lies between two such bands.
    if (std::min(left, right) > 0.08 * total && left + right > 0.8 * total &&
        bands.excess(1.45 * mhz, 1.55 * mhz) < 0.01 * total)
      return true;
  }
  return false;
}

}  // namespace line21::dsp
