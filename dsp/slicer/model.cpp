#include "dsp/slicer/model.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstring>
#include <numbers>
#include <numeric>

#include "dsp/math/kernels.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

constexpr float kTurn = 2 * std::numbers::pi_v<float>;
/// What the cells and the quarter-bit boxes leave of the run-in's amplitude of 1/2.
constexpr float kRunInAmplitude = 0.43F;

/// A pulse's samples, one after another, begin this many before its bit does.
constexpr int kPulseLead = Pulse::kOwnRow * kPerBit;
constexpr int kPulseSize = 32;
using PulseSamples = std::array<float, kPulseSize>;
/// From the sample before a bit of nominal rise time to the one after it.
constexpr std::array<float, kPerBit + 2> kPlainPulse = {kEdgeSpill, 1 - kEdgeSpill, 1,
                                                        1,          1 - kEdgeSpill, kEdgeSpill};

/// How many of its samples lie within the grid.
constexpr int pulse_size(int bit) { return std::min(kPulseSize, (kDataBits - bit) * kPerBit + kPulseLead); }

constexpr PulseSamples filtered_pulse(const Taps& taps) {
  PulseSamples samples{};
  for (int k = 0; k < kTaps; ++k) {
    for (int i = 0; i < std::ssize(kPlainPulse); ++i)
      samples[kPulseLead - 1 - kMainTap + k + i] += taps[k] * kPlainPulse[i];
  }
  return samples;
}

constexpr Pulse pulse_of(const PulseSamples& samples) {
  Pulse pulse;
  for (int i = 0; i < kPulseSize; ++i) {
    if (samples[i] == 0) continue;
    pulse.rows[i / kPerBit][i % kPerBit] = samples[i];
    if (pulse.end_row == 0) pulse.first_row = i / kPerBit;
    pulse.end_row = i / kPerBit + 1;
    for (int bit = 0; bit < kDataBits && i < pulse_size(bit); ++bit) {
      pulse.area[bit] += samples[i];
      pulse.energy[bit] += square(samples[i]);
    }
  }
  return pulse;
}

static_assert(kMainTap == 4);
constexpr Pulse kIdealPulse = pulse_of(filtered_pulse({0, 0, 0, 0, 1}));

/// The matched filter for `kPlainPulse`, a bit at a time. With no echoes, bits hardly overlap.
std::uint16_t decide_each_bit(const Grid& rest) {
  unsigned data = 0;
  for (int bit = 0; bit < kDataBits; ++bit) {
    const float* slot = &rest[(kFirstDataSlot + bit) * kPerBit];
    const float sum = (1 - 2 * kEdgeSpill) * (slot[0] + slot[3] - 1) + slot[1] + slot[2] - 1;
    data |= static_cast<unsigned>(sum > 0) << bit;
  }
  return static_cast<std::uint16_t>(data);
}

}  // namespace

Resampled resample(const LineView& line, const Parameters& p, int from, int to) {
  assert(0 <= from && from < to && to <= kGridSize);  // They are constants of the caller's, not measured.
  const float step = p[kPeriod] * line.cells_per_bit / kPerBit;
  const float start = line.origin + start_bits(p) * line.cells_per_bit - kStartSample * step;
  const float scale = 1 / p[kSwing];
  const float slope = p[kTilt] * scale / kGridSize;
  const float offset = 0.5F - p[kLevel] * scale - slope * kPerBit * bits_from_pivot(from);
  Resampled out;
  line.sums.means(start + static_cast<float>(from) * step, step,
                  std::span(out.values).subspan(from, to - from), {scale, offset, -slope});
  out.first = from;
  out.end = to;
  if (line.sums.covers(start + static_cast<float>(from) * step, start + static_cast<float>(to) * step))
    return out;

  // Unlike std::clamp, this is safe for a NaN.
  const auto within = [](float sample, int least, int most) {
    return sample > static_cast<float>(least) ? static_cast<int>(std::min(sample, static_cast<float>(most)))
                                              : least;
  };
  out.first = within(std::ceil(-start / step), from, to - 1);
  out.end = within((line.sums.cells() - start) / step, out.first + 1, to);
  std::fill(out.values.begin() + from, out.values.begin() + out.first, out.values[out.first]);
  std::fill(out.values.begin() + out.end, out.values.begin() + to, out.values[out.end - 1]);
  return out;
}

WideGrid draw_bits(std::uint16_t data) {
  static constexpr auto kSlotShapes = [] {  // For the bit before, the bit itself and the one after.
    std::array<std::array<float, kPerBit>, 8> shapes{};
    for (unsigned bits = 0; bits < shapes.size(); ++bits) {
      const auto level = [&](unsigned bit) { return static_cast<float>(bits >> bit & 1U); };
      shapes[bits] = {level(1) + kEdgeSpill * (level(0) - level(1)), level(1), level(1),
                      level(1) + kEdgeSpill * (level(2) - level(1))};
    }
    return shapes;
  }();
  WideGrid out{};
  unsigned bits = with_start_bits(data);
  for (int at = kWideLead + kStartSample - kPerBit; at < std::ssize(out); at += kPerBit, bits >>= 1U)
    std::memcpy(&out[at], kSlotShapes[bits & 7U].data(), sizeof(float) * kPerBit);
  return out;
}

WideGrid draw_run_in(float gap_bits, WideGrid* slope) {
  constexpr int kDrawnCycles = 7;  // From trough to trough (CTA-608-E Table 2, note 2).
  // The last cycle falls through half amplitude at u = -gap, a quarter of a bit before its trough.
  const float last_trough = 0.25F - gap_bits;
  const float phase = kTurn * (0.5F / kPerBit - last_trough);
  const float cosine = kRunInAmplitude * std::cos(phase);
  const float sine = kRunInAmplitude * std::sin(phase);
  const std::array<float, kPerBit> cycle = {cosine, -sine, -cosine, sine};
  const int end = kStartSample + static_cast<int>(std::lround(last_trough * kPerBit));
  WideGrid out{};
  if (slope != nullptr) slope->fill(0);
  for (int i = end - kDrawnCycles * kPerBit; i < end; ++i) {
    out[i + kWideLead] = 0.5F - cycle[i & 3];
    if (slope != nullptr) (*slope)[i + kWideLead] = kTurn * cycle[(i + 3) & 3];
  }
  return out;
}

Channel::Channel() : pulse_(kIdealPulse) {}

Channel::Channel(const Taps& taps) : ideal_(false), gain_(std::accumulate(taps.begin(), taps.end(), 0.0F)) {
  std::reverse_copy(taps.begin(), taps.end(), reversed_.begin());
  const PulseSamples samples = filtered_pulse(taps);
  pulse_ = pulse_of(samples);
  for (int bit = 0; bit < kDataBits; ++bit) {
    for (int lag = 0; lag <= kMemoryBits; ++lag) {
      for (int i = 0; i < pulse_size(bit) && i + lag * kPerBit < kPulseSize; ++i)
        overlap_[bit][lag] += samples[i] * samples[i + lag * kPerBit];
    }
  }
}

Grid Channel::apply(const WideGrid& in) const {
  Grid out;
  if (ideal_) {
    std::copy_n(in.begin() + kWideLead, kGridSize, out.begin());
  } else {
    out.fill(0);
    kernels().add_filtered(in.data(), kGridSize, reversed_.data(), kTaps, out.data());
  }
  return out;
}

PerBit Channel::correlate(const Grid& values) const {
  static constexpr Quarters kNoPreamble{};
  Quarters rest;
  return kernels().match(&values[kFirstQuarter], kNoPreamble, pulse_, rest).values;
}

std::uint16_t Channel::decide_by_feedback(const Match& match) const {
  if (ideal_) return match.high;
  // Decision feedback: earlier bits are taken off as decided, and later ones at half their strength.
  PerBit matched = match.values;
  unsigned data = 0;
  for (int bit = 0; bit < kDataBits; ++bit) {
    const int lags = std::min(kMemoryBits, kDataBits - 1 - bit);
    float threshold = 0;
    for (int lag = 0; lag <= lags; ++lag) threshold += overlap_[bit + lag][lag] / 2;
    const bool one = matched[bit] > threshold;
    data |= static_cast<unsigned>(one) << bit;
    for (int lag = 1; lag <= lags; ++lag)
      matched[bit + lag] -= static_cast<float>(one) * overlap_[bit + lag][lag];
  }
  return static_cast<std::uint16_t>(data);
}

std::uint16_t Channel::decide(const Grid& rest) const {
  return ideal_ ? decide_each_bit(rest) : viterbi(correlate(rest));
}

/// Maximum-likelihood sequence estimation: Viterbi's algorithm with Ungerboeck's metric, which works on the
/// matched filter's output. Bit k of a state is the bit sent k + 1 before.
std::uint16_t Channel::viterbi(const PerBit& matched) const {
  constexpr unsigned kStates = 1U << kMemoryBits;
  constexpr float kUnreachableCost = 1e30F;
  std::array<float, kStates> cost;
  std::array<unsigned, kStates> path{};
  cost.fill(kUnreachableCost);
  cost[0] = 0;
  for (int bit = 0; bit < kDataBits; ++bit) {
    std::array<float, kStates> one;  // The branch metric of a one, from each state. That of a zero is 0.
    one[0] = overlap_[bit][0] - 2 * matched[bit];
    for (std::size_t lag = 0; lag < kMemoryBits; ++lag) {
      const std::size_t known = std::size_t{1} << lag;
      for (std::size_t s = 0; s < known; ++s) one[known + s] = one[s] + 2 * overlap_[bit][lag + 1];
    }
    const auto old_cost = cost;
    const auto old_path = path;
    // Add, compare, select: written without branches, so that it is vectorised.
    const auto either = [](bool first, unsigned a, unsigned b) {
      return b ^ ((a ^ b) & -static_cast<unsigned>(first));
    };
    for (std::size_t low = 0; low < kStates / 2; ++low) {
      const std::size_t high = low + kStates / 2;
      const std::array to_one = {old_cost[low] + one[low], old_cost[high] + one[high]};
      cost[2 * low] = std::min(old_cost[low], old_cost[high]);
      cost[2 * low + 1] = std::min(to_one[0], to_one[1]);
      path[2 * low] = either(old_cost[low] <= old_cost[high], old_path[low], old_path[high]);
      path[2 * low + 1] = either(to_one[0] <= to_one[1], old_path[low], old_path[high]) | 1U << bit;
    }
  }
  return static_cast<std::uint16_t>(path[std::min_element(cost.begin(), cost.end()) - cost.begin()]);
}

PerBit Channel::margins(const Grid& error, std::uint16_t data) const {
  PerBit out = correlate(error);
  for (int bit = 0; bit < kDataBits; ++bit)
    out[bit] = pulse_.energy[bit] + static_cast<float>(4 * (data >> bit & 1) - 2) * out[bit];
  return out;
}

}  // namespace line21::dsp
