// Woody's adaptive filter: each line is moved to where it best matches the mean of the others, and the mean
// grows sharper with each round.

#include "dsp/slicer/align.h"

#include <Eigen/Core>

#include <algorithm>
#include <array>

#include "dsp/math/spectrum.h"
#include "dsp/slicer/model.h"

namespace line21::dsp {

std::vector<LineView> align(std::span<const LineView> lines) {
  constexpr int kRounds = 4;         // Each costs eleven resamplings of every line.
  constexpr int kReachQuarters = 4;  // A whole bit away, the run-in matches itself again.
  const float first_bit = lines[0].first_bit() + 1;
  const auto size = static_cast<Eigen::Index>((lines[0].last_bit() - 1 - first_bit) * kPerBit);
  const auto quarters = [&](const LineView& line, float shift_bits) {
    Eigen::VectorXf values(size);
    line.sums.means(line.origin + (first_bit + shift_bits) * line.cells_per_bit, line.cells_per_bit / kPerBit,
                    {values.data(), static_cast<std::size_t>(size)});
    return Eigen::VectorXf(values.array() - values.mean());
  };

  std::vector<float> shifts(lines.size());
  Eigen::VectorXf total = Eigen::VectorXf::Zero(size);
  for (const LineView& line : lines) total += quarters(line, 0);
  for (int round = 0; round < kRounds; ++round) {
    for (std::size_t k = 0; k < lines.size(); ++k) {
      total -= quarters(lines[k], shifts[k]);
      std::array<float, 2 * kReachQuarters + 1> match;
      for (int lag = 0; lag < std::ssize(match); ++lag)
        match[lag] = total.dot(quarters(lines[k], static_cast<float>(lag - kReachQuarters) / kPerBit));
      const auto best = std::max_element(match.begin() + 1, match.end() - 1) - match.begin();
      const double peak = std::clamp(refine_peak(match, best), best - 0.5, best + 0.5);
      shifts[k] = static_cast<float>(peak - kReachQuarters) / kPerBit;
      total += quarters(lines[k], shifts[k]);
    }
  }

  std::vector<LineView> aligned(lines.begin(), lines.end());
  for (std::size_t k = 0; k < lines.size(); ++k) aligned[k].origin += shifts[k] * lines[k].cells_per_bit;
  return aligned;
}

}  // namespace line21::dsp
