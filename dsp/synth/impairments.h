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
  static constexpr double kNoiseBandHz = 4.2e6;  ///< NTSC's video band, in which all noise is stated.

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
  /// In [0, 1), from the top 53 bits.
  double uniform() { return static_cast<double>(bits() >> 11U) * 0x1p-53; }
  /// Irwin-Hall, of unit variance: a sum of four uniform values, which any filtering makes Gaussian far into
  /// the tails.
  float gaussian() {
    constexpr float kSumDeviation = 37837.2F;  // 65536 x sqrt(4 / 12).
    const std::uint64_t value = bits();
    const auto sum = static_cast<int>((value & 0xFFFFU) + (value >> 16U & 0xFFFFU) +
                                      (value >> 32U & 0xFFFFU) + (value >> 48U));
    return static_cast<float>(sum - 2 * 0xFFFF) / kSumDeviation;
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
  void set_ghosts(const std::vector<Echo>& ghosts, double rate_hz);
  void set_bandwidth(double bandwidth_hz, double rate_hz);
  void set_noise(double snr_db, double rate_hz);

  struct Tap {
    std::size_t delay;
    float gain;
  };
  std::vector<Tap> echoes_;
  std::vector<float> past_;
  std::size_t memory_ = 0;  ///< The longest delay, in samples.

  // The band limit: a biquad in transposed direct form II, whose numerator is `forward_` x (1, 2, 1).
  bool limited_ = false;
  double forward_ = 0;
  std::array<double, 2> feedback_{};
  std::array<double, 2> state_{};

  Random random_;
  std::vector<float> noise_taps_;
  std::vector<float> white_;
};

}  // namespace line21::dsp
