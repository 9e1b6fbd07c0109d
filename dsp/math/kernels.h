// The hot loops, compiled by Highway for several instruction sets.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace line21::dsp {

/// Floats of this size or more, and NaNs, are not samples: they read as zero.
constexpr float kLargestSample = 1e12F;

/// Value i becomes gain x value + offset + slope x i.
struct Ramp {
  float gain = 1;
  float offset = 0;
  float slope = 0;
};

/// Eight leading bits and sixteen of data, at four samples a bit. Sample i is at [i % 4][i / 4], so that one
/// vector spans many bits. The last eight columns are room for a pulse's tail.
using Quarters = std::array<std::array<float, 32>, 4>;
constexpr std::size_t kLeadColumns = 8;
constexpr std::size_t kColumns = 24;
/// The first two are left out of a `Comparison`.
constexpr std::size_t kFirstComparedColumn = 2;
using PerBit = std::array<float, kColumns - kLeadColumns>;

/// What one data bit adds to a line.
struct Pulse {
  static constexpr int kOwnRow = 2;
  std::array<std::array<float, 4>, 8> rows{};  ///< A bit's time each, from two bits early to five late.
  int first_row = 0;                           ///< Those outside [first_row, end_row) are zero.
  int end_row = 0;
  PerBit area{};  ///< Its sum and its sum of squares, as far as the line's end leaves them to each bit.
  PerBit energy{};
};

struct Match {
  PerBit values;
  std::uint16_t high;  ///< A bit for each value that is over half its pulse's area.
};

/// Sums over a line's error from a model. The slope is the model's central difference, not halved.
struct Comparison {
  float error;
  float error_squared;
  float error_by_model;
  float error_by_slope;
  float model;
  float model_squared;
  float slope_squared;
  float worst_slot;      ///< The largest mean square error of a column.
  float weakest_margin;  ///< The least by which flipping a bit raises the squared error about its mean.
};

/// One instruction set's kernels. No pointer needs alignment or padding; `count` counts outputs.
struct Kernels {
  const char* name;
  void (*from_u8)(const std::byte* in, std::size_t count, float* out);
  void (*from_s8)(const std::byte* in, std::size_t count, float* out);
  void (*from_u16)(const std::byte* in, std::size_t count, float* out);
  void (*from_s16)(const std::byte* in, std::size_t count, float* out);
  void (*from_f32)(const std::byte* in, std::size_t count, float* out);
  /// out[i] = the sum of bytes 8i to 8i + 7, each XORed with `flip`.
  void (*sums_of_8)(const std::byte* in, std::size_t count, std::uint8_t flip, float* out);
  /// out[i] = in[2i] + in[2i + 1]. `out` may be `in`.
  void (*sums_of_2)(const float* in, std::size_t count, float* out);
  /// out[i] = the sum over k <= i of gain x (in[k] - bias). `out` may be `in`.
  void (*running_sums)(const float* in, std::size_t count, float bias, float gain, float* out);
  /// out[i] = the mean slope of sums[0..last], interpolated, from start + i x step to the next such point.
  /// Points outside the array are moved to its ends. `ramp` is applied last.
  void (*box_means)(const float* sums, std::size_t last, float start, float step, const Ramp& ramp,
                    std::size_t count, float* out);
  /// out[i] += the sum over k of taps[k] x in[i + k].
  void (*add_filtered)(const float* in, std::size_t count, const float* taps, std::size_t tap_count,
                       float* out);

  /// real[i] + j imaginary[i] = the sum over k of (taps[k] + j taps[tap_count + k]) x in[i x step + k].
  /// `tap_count` is a multiple of 8.
  void (*decimate)(const float* in, std::size_t count, std::size_t step, const float* taps,
                   std::size_t tap_count, float* real, float* imaginary);
  /// A polar discriminator: the angle and the size of z[i + 1] x conj(z[i]) x exp(-j `turn`), where z is
  /// real + j imaginary and `turn` is in radians.
  void (*discriminate)(const float* real, const float* imaginary, std::size_t count, float turn, float* angle,
                       float* size);
  /// The Gram matrix: out[i x rows + j] = the dot product of rows i and j, each of `length`, a multiple of 8.
  void (*products)(const float* in, std::size_t rows, std::size_t length, float* out);
  /// The matched filter. rest = the 96 samples of `seen`, less `preamble`, which is the model with no data.
  /// Gives its correlation with each data bit's pulse.
  Match (*match)(const float* seen, const Quarters& preamble, const Pulse& pulse, Quarters& rest);
  /// Holds preamble + rest to the model: `preamble`, and a pulse for each one in `data`.
  Comparison (*compare)(const Quarters& preamble, const Quarters& rest, const Pulse& pulse,
                        std::uint16_t data);
};

/// For the best instruction set that this processor runs, as Highway chooses it.
Kernels best_kernels();

inline const Kernels& kernels() {
  static const Kernels best = best_kernels();
  return best;
}

}  // namespace line21::dsp
