#include "dsp/capture/continuous/echoes.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "dsp/math/statistics.h"
#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

constexpr float kBinUs = 2.3F / 9;
constexpr int kPulseBins = 9;
/// The slicer's channel reaches to 9 us, and the next pulse comes at 31.8.
constexpr int kNearestBin = 31;
constexpr int kFurthestBin = 104;
/// A weaker echo costs less than the noise that cancelling it would add.
constexpr float kFaintestGhost = 0.12F;
/// The recursion is stable while the gains sum to less than 1.
constexpr double kStrongestGhosts = 0.9;
constexpr int kMostGhosts = 3;
/// Ghosts come from buildings, and change only when the recording does.
constexpr int kRememberedFields = 6;

}  // namespace

void GhostCanceller::observe(const Window& window, const FieldSync& sync) {
  const RunningSums sums = window.sums();
  const auto step = static_cast<float>(kBinUs * sync.line_samples / kLineUs / window.cell_size());
  std::array<float, kBins> seen{};
  for (int half_line = 7; half_line < 12; ++half_line) {  // The first has the last broad pulse's echo on it.
    const float edge = window.to_cell(sync.broad + half_line * sync.line_samples / 2);
    if (!sums.covers(edge, edge + kBins * step)) return;
    std::array<float, kBins> one;
    sums.means(edge, step, one);
    for (int i = 0; i < kBins; ++i) seen[i] += one[i];
  }
  auto sorted = seen;
  const float blanking = median(sorted);
  const float depth = blanking - std::accumulate(&seen[1], &seen[kPulseBins - 1], 0.0F) / (kPulseBins - 2);
  if (!(depth > 0)) return;
  std::array<float, kBins> change;
  for (int i = 0; i < kBins; ++i)
    change[i] = std::clamp((blanking - seen[i]) / depth, -2.0F, 2.0F) - profile_[i];
  // A new recording shows as a change far beyond the noise, and the past is then forgotten.
  float largest = 0;
  for (int i = 0; i + kPulseBins <= kBins; i += 3)
    largest = std::max(
        largest, std::abs(std::accumulate(&change[i], change.data() + i + kPulseBins, 0.0F)) / kPulseBins);
  observed_ = largest > 2.5F * kFaintestGhost ? 1 : std::min(observed_ + 1, kRememberedFields);
  for (int i = 0; i < kBins; ++i) profile_[i] += change[i] / static_cast<float>(observed_);
  estimate();
}

void GhostCanceller::estimate() {
  std::array<float, kBins - kPulseBins + 1> boxes;
  for (std::size_t i = 0; i < boxes.size(); ++i)
    boxes[i] = std::accumulate(&profile_[i], profile_.data() + i + kPulseBins, 0.0F);
  echoes_.clear();
  const auto strongest = [&] {
    return std::max_element(&boxes[kNearestBin], &boxes[kFurthestBin],
                            [](float a, float b) { return std::abs(a) < std::abs(b); });
  };
  if (std::abs(*strongest()) < kFaintestGhost * boxes[0]) return;

  // Five times the scatter of the boxes, as the smaller of them show it: 35 % of a Gaussian lies within 1/2.2
  // deviations.
  std::array<float, kFurthestBin - kNearestBin> sizes;
  std::transform(&boxes[kNearestBin], &boxes[kFurthestBin], sizes.begin(),
                 [](float each) { return std::abs(each); });
  const float least =
      std::max(kFaintestGhost * boxes[0], 5 * 2.2F * static_cast<float>(quantile(sizes, 0.35)));
  double total = 0;
  for (float* peak = strongest(); std::ssize(echoes_) < kMostGhosts && std::abs(*peak) > least;
       peak = strongest()) {
    const auto at = static_cast<int>(peak - boxes.data());
    const double gain = *peak / boxes[0];
    if ((total += std::abs(gain)) > kStrongestGhosts) break;
    const float lean =
        (peak[3] - peak[-3]) / *peak * kPulseBins / 2;  // A pulse against its echo makes a triangle.
    echoes_.push_back({(static_cast<float>(at) + std::clamp(lean, -1.5F, 1.5F)) * kBinUs, gain});
    std::fill(peak - kPulseBins, boxes.data() + std::min<int>(at + kPulseBins + 1, boxes.size()), 0.0F);
  }
  if (!echoes_.empty() && observed_ > 1) found_ = echoes_;
}

void GhostCanceller::cancel(std::span<float> sums, float cells_per_us) const {
  if (echoes_.empty()) return;
  const float first = sums[0];
  for (float& sum : sums) sum -= first;
  const RunningSums done(sums);
  for (std::size_t cell = 1; cell < sums.size(); ++cell) {
    for (const Echo& echo : echoes_)
      sums[cell] -= static_cast<float>(echo.gain) *
                    done.at(static_cast<float>(cell) - static_cast<float>(echo.delay_us) * cells_per_us);
  }
}

}  // namespace line21::dsp
