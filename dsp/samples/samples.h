// Stored samples, and their reduction to the running sums that sync and slicer work on.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "dsp/math/kernels.h"

namespace line21::dsp {

/// Little-endian unless named otherwise.
enum class SampleFormat { u8, s8, u16, s16, u16be, s16be, f32, s24, u32, s32, s32be, f32be, f64 };

std::size_t sample_bytes(SampleFormat format);
std::string_view format_name(SampleFormat format);

/// A format as users name it: a leading `c` means I and Q in turn.
struct SampleType {
  SampleFormat format = SampleFormat::u8;
  bool iq = false;
};
std::optional<SampleType> parse_sample_type(std::string_view name);

struct Samples {
  std::span<const std::byte> bytes;
  SampleFormat format = SampleFormat::u8;

  [[nodiscard]] std::size_t size() const { return bytes.size() / sample_bytes(format); }
  [[nodiscard]] Samples part(std::size_t first, std::size_t count) const {
    return {bytes.subspan(first * sample_bytes(format), count * sample_bytes(format)), format};
  }
};

/// Writes `samples.size()` finite values.
void to_floats(Samples samples, float* out);
std::vector<float> to_floats(Samples samples);

/// A cell is the sum of a power of two of samples, which leaves six to twelve cells a bit. That keeps all
/// the energy of the data, and all later work is the same at every sample rate.
int cell_samples(double samples_per_bit);

/// Writes the `samples.size() / cell_size` cells of `samples`.
void to_cells(Samples samples, int cell_size, float* out);

/// Turns sums[1..] from cells into running sums from sums[0] = 0, less `bias` and times `polarity`.
void accumulate_cells(std::span<float> sums, float bias = 0, float polarity = 1);

/// The mean level over any interval in constant time, with sub-cell ends. Needs at least one cell.
class RunningSums {
 public:
  RunningSums() = default;
  explicit RunningSums(std::span<const float> sums) : sums_(sums) {}

  [[nodiscard]] std::span<const float> values() const { return sums_; }
  [[nodiscard]] float cells() const { return static_cast<float>(sums_.size()) - 1; }
  [[nodiscard]] bool covers(float from, float to) const { return from >= 0 && to <= cells(); }

  [[nodiscard]] float at(float position) const {
    const float inside = position > 0 ? std::min(position, cells()) : 0;
    const int cell = std::min(static_cast<int>(inside), static_cast<int>(sums_.size()) - 2);
    return sums_[cell] + (inside - static_cast<float>(cell)) * (sums_[cell + 1] - sums_[cell]);
  }
  [[nodiscard]] float mean(float from, float to) const { return (at(to) - at(from)) / (to - from); }
  /// The means over intervals of `step` cells, one after another from `start`.
  void means(float start, float step, std::span<float> out, const Ramp& ramp = {}) const {
    kernels().box_means(sums_.data(), sums_.size() - 1, start, step, ramp, out.size(), out.data());
  }

 private:
  std::span<const float> sums_;
};

}  // namespace line21::dsp
