#include "dsp/slicer/mean_line.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>

#include "dsp/math/statistics.h"
#include "dsp/run_in_tone.h"
#include "dsp/slicer/model.h"

namespace line21::dsp {
namespace {

/// Four of the run-in's seven cycles, since the first ones may be missing.
constexpr int kMeanToneBits = 4;
constexpr int kToneSamples = kMeanToneBits * kPerBit;

/// From where a tone begins, so many bits must lie inside the line for the data to have room.
constexpr int kFollowingBits = kDataBits + 5;

double tone_energy(const float* samples) {
  return kToneSamples * run_in_tone({samples, kToneSamples}).power();
}

}  // namespace

MeanLine::MeanLine(std::span<const LineView> lines)
    : first_bit_(lines[0].first_bit()),
      count_(lines.size()),
      mean_(static_cast<std::size_t>((lines[0].last_bit() - first_bit_) * kPerBit)),
      changes_(count_ * mean_.size()) {
  assert(count_ >= 2);  // An acquisition is never tried on fewer than four.
  const float weight = 1 / static_cast<float>(count_);
  std::vector<float> levels(mean_.size());
  for (std::size_t k = 0; k < count_; ++k) {
    const LineView& line = lines[k];
    line.sums.means(line.origin + first_bit_ * line.cells_per_bit, line.cells_per_bit / kPerBit, levels);
    float* const own = changes_.data() + k * mean_.size();
    for (std::size_t i = 1; i < levels.size(); ++i) {
      own[i] = levels[i] - levels[i - 1];
      mean_[i] += weight * own[i];
    }
  }
  float level = 0;
  std::array<float, 2> extremes{};
  for (const float change : mean_) {
    level += change;
    extremes = {std::min(extremes[0], level), std::max(extremes[1], level)};
  }
  range_ = extremes[1] - extremes[0];
}

int MeanLine::index(float bits) const { return static_cast<int>(std::lrint((bits - first_bit_) * kPerBit)); }

bool MeanLine::has_run_in() const {
  constexpr float kFirstChangeBits = 0.25F;  // The first quarter has none before it to change from.
  for (int bit = 0; (bit + kFollowingBits) * kPerBit < std::ssize(mean_); ++bit) {
    if (has_tone(first_bit_ + static_cast<float>(bit) + kFirstChangeBits)) return true;
  }
  return false;
}

bool MeanLine::has_tone(float from_bits) const {
  const int first = index(from_bits);
  if (first < 1 || first + kToneSamples > std::ssize(mean_)) return false;
  // By chance, picture passes each of these tests now and then. A run-in at 5 dB passes them all.
  constexpr double kLeastCoherence = 0.3;      // The tone's energy in the mean, over that in single lines.
  constexpr double kLeastPurity = 0.3;         // Over all the mean's energy in those bits.
  constexpr double kLeastShareOfRange = 0.04;  // Its RMS, over the mean line's range.
  constexpr int kLeastOverNoise = 24;  // Over the mean's noise variance, of which white noise leaves it 4.
  const double power = tone_energy(&mean_[first]);
  double whole = 0;
  for (int i = first; i < first + kToneSamples; ++i) whole += square(mean_[i]);
  const bool pure = power > kLeastPurity * whole;
  const bool strong = power > kToneSamples * square(kLeastShareOfRange * range_);
  if (!pure || !strong) return false;
  return power > kLeastCoherence * tone_energy_apart(first) &&
         power > kLeastOverNoise * noise(from_bits, from_bits + kMeanToneBits) / static_cast<double>(count_);
}

double MeanLine::tone_energy_apart(int first) const {
  double sum = 0;
  for (std::size_t line = 0; line < count_; ++line) sum += tone_energy(changes(line) + first);
  return sum / static_cast<double>(count_);
}

bool MeanLine::is_jittered() const {
  // Data, noise and texture have about as much at the bit rate in one place as in another.
  constexpr double kLeastProminence = 2.5;
  // Noise alone, at 6 dB, leaves a run-in a coherence of 0.75. So does 0.17 us of jitter.
  constexpr double kSteadyCoherence = 0.6;
  constexpr int kStep = 2 * kPerBit;  // The windows overlap by half.
  std::vector<float> energies;
  int strongest = 1;
  float most = 0;
  for (int first = 1; first + kToneSamples <= std::ssize(mean_); first += kStep) {
    const float energy = energies.emplace_back(tone_energy_apart(first));
    if (first + kFollowingBits * kPerBit > std::ssize(mean_) || energy <= most) continue;
    most = energy;
    strongest = first;
  }
  return most > 0 && most > kLeastProminence * median(energies) &&
         tone_energy(&mean_[strongest]) < kSteadyCoherence * most;
}

bool MeanLine::resembles(const MeanLine& other) const {
  constexpr double kLargestDifference = 0.1;  // Of the energy.
  double energy = 0;
  double difference = 0;
  for (std::size_t i = 0; i < std::min(mean_.size(), other.mean_.size()); ++i) {
    energy += square(mean_[i]);
    difference += square(mean_[i] - other.mean_[i]);
  }
  return difference < kLargestDifference * energy;
}

float MeanLine::noise(float from_bits, float to_bits) const {
  const int first = std::max(index(from_bits), 1);
  const int end = std::min(index(to_bits), static_cast<int>(mean_.size()));
  std::vector<float> sums(count_ - 1);
  for (std::size_t line = 0; line < sums.size(); ++line) {
    for (int i = first; i < end; ++i) sums[line] += square(changes(line + 1)[i] - changes(line)[i]);
  }
  constexpr int kDifferencingGain = 4;  // Along the line and between lines: each doubles the variance.
  return median(sums) / static_cast<float>(kDifferencingGain * std::max(end - first, 1));
}

}  // namespace line21::dsp
