#include "dsp/slicer/model.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "dsp/math/kernels.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

constexpr float kTurn = 2 * std::numbers::pi_v<float>;
/// What the cells and the quarter-bit boxes leave of the run-in's amplitude of 1/2.
constexpr float kRunInAmplitude = 0.43F;

/// The grid sample at which element 0 of a bit's pulse lies.
constexpr int pulse_begin(int bit) { return (kFirstDataSlot + bit) * kPerBit - 1 - kMainTap; }

}  // namespace

Resampled resample(const LineView& line, const Parameters& p, int from, int to) {
  const float step = p[kPeriod] * line.cells_per_bit / kPerBit;
  const float start = line.origin + start_bits(p) * line.cells_per_bit - kStartSample * step;
  Resampled out;
  kernels().box_means(line.sums.values().data(), line.sums.values().size() - 1,
                      start + static_cast<float>(from) * step, step, to - from, &out.values[from]);
  out.first = static_cast<int>(std::clamp(start < 0 ? std::ceil(-start / step) : 0, 0.0F, kGridSize - 1.0F));
  out.end = static_cast<int>(
      std::clamp((line.sums.cells() - start) / step, static_cast<float>(out.first + 1), 1.0F * kGridSize));
  const float scale = 1 / p[kSwing];
  const float slope = p[kTilt] * scale / kGridSize;
  const float offset = 0.5F - p[kLevel] * scale - slope * kPerBit * bits_from_pivot(0);
  for (int i = from; i < to; ++i)
    out.values[i] = out.values[i] * scale + offset - slope * static_cast<float>(i);
  if (out.first > from) std::fill_n(out.values.begin(), out.first, out.values[out.first]);
  std::fill(out.values.begin() + out.end, out.values.end(), out.values[out.end - 1]);
  return out;
}

WideGrid draw_bits(std::uint16_t data, bool start_bit) {
  WideGrid out{};
  for (unsigned bits = (start_bit ? 1U : 0U) | unsigned{data} << 1U; bits != 0; bits &= bits - 1) {
    const int at = kWideLead + kStartSample + kPerBit * std::countr_zero(bits);
    out[at - 1] += kEdgeSpill;
    out[at] += 1 - kEdgeSpill;
    out[at + 1] = out[at + 2] = 1;
    out[at + 3] = 1 - kEdgeSpill;
    out[at + 4] = kEdgeSpill;
  }
  return out;
}

WideGrid draw_run_in(float gap_bits, WideGrid* slope) {
  // Seven cycles from trough to trough; the last falls through half amplitude at u = -gap.
  const float last_trough = 0.25F - gap_bits;
  const float phase = kTurn * (0.5F / kPerBit - last_trough);
  const float cosine = kRunInAmplitude * std::cos(phase);
  const float sine = kRunInAmplitude * std::sin(phase);
  const std::array<float, kPerBit> cycle = {cosine, -sine, -cosine, sine};
  const int end = kStartSample + static_cast<int>(std::lround(last_trough * kPerBit));
  WideGrid out{};
  if (slope != nullptr) slope->fill(0);
  for (int i = end - 7 * kPerBit; i < end; ++i) {
    out[i + kWideLead] = 0.5F - cycle[i & 3];
    if (slope != nullptr) (*slope)[i + kWideLead] = kTurn * cycle[(i + 3) & 3];
  }
  return out;
}

Channel::Channel(const Taps& taps) : ideal_(false), gain_(0) {
  const auto plain = pulse_;
  pulse_.fill(0);
  for (int k = 0; k < kTaps; ++k) {
    gain_ += taps[k];
    reversed_[kTaps - 1 - k] = taps[k];
    for (int i = 0; i < kPerBit + 2; ++i) pulse_[k + i] += taps[k] * plain[kMainTap + i];
  }
  for (int bit = 0; bit < kDataBits; ++bit) {
    const int size = std::min(kPulseSize, kGridSize - pulse_begin(bit));
    for (int lag = 0; lag <= kMemoryBits; ++lag) {
      for (int i = 0; i < size && i + lag * kPerBit < kPulseSize; ++i) {
        overlap_[bit][lag] += pulse_[i] * pulse_[i + lag * kPerBit];
      }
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

std::array<float, kDataBits> Channel::correlate(const Grid& values) const {
  std::array<float, kDataBits> out;
  if (ideal_) {
    for (int bit = 0; bit < kDataBits; ++bit) {
      const int at = (kFirstDataSlot + bit) * kPerBit;
      const float beside = values[at - 1] + (bit + 1 < kDataBits ? values[at + kPerBit] : 0);
      out[bit] = kEdgeSpill * beside + (1 - kEdgeSpill) * (values[at] + values[at + 3]) +
                 (values[at + 1] + values[at + 2]);
    }
    return out;
  }
  constexpr std::size_t kSpan = std::size_t{kDataBits} * kPerBit;
  std::array<float, kSpan + kPulseSize> padded{};
  std::copy(values.begin() + pulse_begin(0), values.end(), padded.begin());
  std::array<float, kSpan> filtered{};
  kernels().add_filtered(padded.data(), kSpan, pulse_.data(), kPulseSize, filtered.data());
  for (std::size_t bit = 0; bit < out.size(); ++bit) out[bit] = filtered[bit * kPerBit];
  return out;
}

std::uint16_t Channel::guess(const Grid& rest) const {
  unsigned data = 0;
  if (ideal_) {  // The matched filter.
    for (int bit = 0; bit < kDataBits; ++bit) {
      const float* slot = &rest[(kFirstDataSlot + bit) * kPerBit];
      const float sum = (1 - 2 * kEdgeSpill) * (slot[0] + slot[3] - 1) + slot[1] + slot[2] - 1;
      data |= static_cast<unsigned>(sum > 0) << bit;
    }
    return static_cast<std::uint16_t>(data);
  }
  // Decision feedback: earlier bits are taken off as decided, and later ones at half their strength.
  auto matched = correlate(rest);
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
  if (ideal_) return guess(rest);
  const auto matched = correlate(rest);
  // Viterbi's algorithm with Ungerboeck's metric. Bit k of a state is the bit sent k + 1 before.
  constexpr unsigned kStates = 1U << kMemoryBits;
  std::array<float, kStates> cost;
  std::array<unsigned, kStates> path{};
  cost.fill(1e30F);
  cost[0] = 0;
  for (int bit = 0; bit < kDataBits; ++bit) {
    std::array<float, kStates> one;
    one[0] = overlap_[bit][0] - 2 * matched[bit];
    for (unsigned s = 1; s < kStates; ++s)
      one[s] = one[s & (s - 1)] + 2 * overlap_[bit][std::countr_zero(s) + 1];
    const auto old_cost = cost;
    const auto old_path = path;
    for (unsigned low = 0; low < kStates / 2; ++low) {
      const unsigned high = low + kStates / 2;
      const unsigned to_zero = old_cost[low] <= old_cost[high] ? low : high;
      const unsigned to_one = old_cost[low] + one[low] <= old_cost[high] + one[high] ? low : high;
      cost[2 * low] = old_cost[to_zero];
      path[2 * low] = old_path[to_zero];
      cost[2 * low + 1] = old_cost[to_one] + one[to_one];
      path[2 * low + 1] = old_path[to_one] | 1U << bit;
    }
  }
  return static_cast<std::uint16_t>(path[std::min_element(cost.begin(), cost.end()) - cost.begin()]);
}

std::array<float, kDataBits> Channel::margins(const Grid& error, std::uint16_t data) const {
  constexpr float kIdealEnergy = 2 * (1 + square(kEdgeSpill) + square(1 - kEdgeSpill));
  auto out = correlate(error);
  for (int bit = 0; bit < kDataBits; ++bit) {
    const float towards = (data >> bit & 1) != 0 ? 2 : -2;
    out[bit] = (ideal_ ? kIdealEnergy : overlap_[bit][0]) + towards * out[bit];
  }
  return out;
}

}  // namespace line21::dsp
