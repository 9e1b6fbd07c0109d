#include "dsp/synth/canvas.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

namespace line21::dsp {
namespace {

/// The 10-90 % time of a raised-cosine edge over its whole length: 2 asin(0.8) / pi.
constexpr double kRiseShare = 0.590334;

double step(double time_us, double rise_us) {
  return 0.5 + 0.5 * std::sin(std::numbers::pi * std::clamp(time_us * kRiseShare / rise_us, -0.5, 0.5));
}

}  // namespace

std::size_t Canvas::index(double time_us) const {
  return static_cast<std::size_t>(
      std::clamp(std::ceil(origin_ + time_us * samples_per_us_), 0.0, static_cast<double>(samples_.size())));
}

void Canvas::pulse(double from_us, double to_us, double ire, double rise_us, double fall_us) {
  const std::size_t flat_from = index(from_us + rise_us);
  const std::size_t flat_to = std::max(flat_from, index(to_us - fall_us));
  const auto edge = [&](std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) {
      samples_[i] +=
          static_cast<float>(ire * (step(time_us(i) - from_us, rise_us) - step(time_us(i) - to_us, fall_us)));
    }
  };
  edge(index(from_us - rise_us), flat_from);
  for (float& sample : samples_.subspan(flat_from, flat_to - flat_from)) sample += static_cast<float>(ire);
  edge(flat_to, index(to_us + fall_us));
}

void Canvas::tone(double from_us, double to_us, double ire, double offset, double period_us,
                  double trough_us) {
  const double radians_per_us = 2 * std::numbers::pi / period_us;
  const std::size_t first = index(from_us);
  const std::size_t end = index(to_us);
  // A rotating phasor, which saves a cosine for each sample.
  std::complex<double> phase = std::polar(1.0, radians_per_us * (time_us(first) - trough_us));
  const std::complex<double> turn = std::polar(1.0, radians_per_us / samples_per_us_);
  for (std::size_t i = first; i < end; ++i, phase *= turn)
    samples_[i] += static_cast<float>(ire * (offset - phase.real()));
}

void Canvas::fill(double from_us, double to_us, double ire) {
  for (std::size_t i = index(from_us); i < index(to_us); ++i) samples_[i] = static_cast<float>(ire);
}

void Canvas::caption(const Waveform& waveform, Bytes bytes) {
  constexpr double kCyclesInB = 6.5;  // B runs from the run-in's first rise to its last fall, at half height.
  constexpr double kCyclesToLastTrough = kCyclesInB + 0.25;
  // The low level fills the active line, or more if the waveform does.
  constexpr double kActiveFromUs = 9.2;
  constexpr double kActiveToUs = 62.2;
  const double b_us = waveform.b_us.value_or(kCyclesInB * waveform.d_us);
  const double cycle_us = b_us / kCyclesInB;
  const double run_in_end_us = waveform.a_us + kCyclesToLastTrough * cycle_us;
  const double run_in_us = run_in_end_us - waveform.run_in_cycles * cycle_us;
  const double start_us = waveform.a_us + b_us + waveform.c_us.value_or(2 * waveform.d_us);
  const double end_us = start_us + (1 + kDataBits) * waveform.d_us;
  pulse(std::min(kActiveFromUs, run_in_us), std::max(kActiveToUs, end_us), waveform.low_ire);

  const double trough_ire = waveform.run_in_low_ire.value_or(waveform.low_ire);
  pulse(run_in_us, run_in_end_us, trough_ire - waveform.low_ire);
  tone(run_in_us, run_in_end_us, (waveform.run_in_high_ire.value_or(waveform.high_ire) - trough_ire) / 2, 1,
       cycle_us, run_in_us);

  // The third start bit and the data, as NRZ: one pulse for each run of ones.
  const unsigned bits = 1U | bits_of(bytes) << 1U;
  for (int first = 0; first <= kDataBits; ++first) {
    int end = first;
    while ((bits >> end & 1U) != 0) ++end;
    if (end == first) continue;
    pulse(start_us + first * waveform.d_us, start_us + end * waveform.d_us,
          waveform.high_ire - waveform.low_ire, waveform.rise_us, waveform.fall_us);
    first = end;
  }
}

}  // namespace line21::dsp
