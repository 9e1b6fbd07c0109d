// The hot loops, compiled by Highway for several instruction sets.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace line21::dsp {

/// Floats of this size or more, and NaNs, are not samples: they read as zero.
constexpr float kLargestSample = 1e12F;

/// Sums over a signal's error from a model. The slope is the model's next sample less its last.
struct Comparison {
  float error;
  float error_squared;
  float error_by_model;
  float error_by_slope;
  float model;
  float model_squared;
  float slope_squared;
  float worst_slot;  ///< The largest mean square error of a group of four.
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
  /// Points outside the array are moved to its ends.
  void (*box_means)(const float* sums, std::size_t last, float start, float step, std::size_t count,
                    float* out);
  /// out[i] += the sum over k of taps[k] x in[i + k].
  void (*add_filtered)(const float* in, std::size_t count, const float* taps, std::size_t tap_count,
                       float* out);

  /// real[i] + j imaginary[i] = the sum over k of (taps[k] + j taps[tap_count + k]) x in[i x step + k].
  /// `tap_count` is a multiple of 8.
  void (*decimate)(const float* in, std::size_t count, std::size_t step, const float* taps,
                   std::size_t tap_count, float* real, float* imaginary);
  /// The angle and the size of z[i + 1] x conj(z[i]) x exp(-j `turn`), where z is real + j imaginary.
  void (*discriminate)(const float* real, const float* imaginary, std::size_t count, float turn, float* angle,
                       float* size);
  /// error[i] = seen[i] - model[i]. `count` is a multiple of 8 up to 128, and the slope is 0 at both ends.
  Comparison (*compare)(const float* seen, const float* model, std::size_t count, float* error);
};

/// Every set that this processor runs, the best first.
std::vector<Kernels> supported_kernels();

inline const Kernels& kernels() {
  static const Kernels best = supported_kernels().front();
  return best;
}

}  // namespace line21::dsp
