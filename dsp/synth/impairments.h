// What a tape or a broadcast does to the signal. The same seed gives the same samples.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "dsp/echo.h"

namespace line21::dsp {

struct Impairments {
  std::optional<double> snr_db;        ///< 100 IRE over the RMS noise, which is flat to 4.2 MHz.
  std::optional<double> bandwidth_hz;  ///< Of a second-order Butterworth low-pass.
  std::vector<Echo> ghosts;
  double jitter_us = 0;  ///< RMS timing error, independent from line to line.
  double dropouts = 0;   ///< The share of lines that lose 2 to 8 us.
  std::uint64_t seed = 1;
};

/// SplitMix64. The standard library's distributions differ from one implementation to the next.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t bits() {
    std::uint64_t value = state_ += 0x9E3779B97F4A7C15U;
    value = (value ^ value >> 30U) * 0xBF58476D1CE4E5B9U;
    value = (value ^ value >> 27U) * 0x94D049BB133111EBU;
    return value ^ value >> 31U;
  }
  double uniform() { return static_cast<double>(bits() >> 11U) * 0x1p-53; }
  /// Unit variance: a sum of four uniform values, which any filtering makes Gaussian far into the tails.
  float bell() {
    const std::uint64_t value = bits();
    const auto sum = static_cast<int>((value & 0xFFFFU) + (value >> 16U & 0xFFFFU) +
                                      (value >> 32U & 0xFFFFU) + (value >> 48U));
    return static_cast<float>(sum - 2 * 0xFFFF) / 37837.2F;
  }

 private:
  std::uint64_t state_;
};

/// Ghosts, then the band limit, then noise.
class Path {
 public:
  Path(const Impairments& impairments, double rate_hz);

  /// Successive calls continue one signal.
  void distort(std::span<float> samples);
  void add_noise(std::span<float> samples);

 private:
  struct Tap {
    std::size_t delay;
    float gain;
  };
  std::vector<Tap> echoes_;
  std::vector<float> past_;
  std::size_t memory_ = 0;

  bool limited_ = false;
  double forward_ = 0;
  std::array<double, 2> feedback_{};
  std::array<double, 2> state_{};

  Random random_;
  std::vector<float> noise_taps_;
  std::vector<float> white_;
};

}  // namespace line21::dsp
