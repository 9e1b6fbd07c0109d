#include "dsp/math/spectrum.h"

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <complex>
#include <mutex>
#include <new>
#include <numbers>

#include "dsp/io/threads.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

/// FFTW's planner belongs to the whole process, and the host may plan transforms too. This makes it take a
/// lock. It is done on loading, because a plan that is already under way would not hold that lock.
[[gnu::constructor]] void lock_the_planner() { fftwf_make_planner_thread_safe(); }

/// An in-place forward transform.
class Transform {
 public:
  /// FFTW's own arrays are always aligned, so the plan and its rounding do not depend on where one fell.
  explicit Transform(std::size_t size) : data_(fftwf_alloc_complex(size)) {
    if (data_ == nullptr) throw std::bad_alloc();
    std::fill_n(&(*this)[0], size, 0);
    const std::lock_guard lock(library_lock());
    plan_ = fftwf_plan_dft_1d(static_cast<int>(size), data_, data_, FFTW_FORWARD, FFTW_ESTIMATE);
  }
  Transform(const Transform&) = delete;
  Transform& operator=(const Transform&) = delete;
  ~Transform() {
    const std::lock_guard lock(library_lock());
    fftwf_destroy_plan(plan_);
    fftwf_free(data_);
  }

  std::complex<float>& operator[](std::size_t index) {
    return reinterpret_cast<std::complex<float>*>(data_)[index];
  }
  void run() { fftwf_execute(plan_); }

 private:
  fftwf_complex* data_;
  fftwf_plan plan_;
};

}  // namespace

std::vector<float> power_spectrum(std::span<const float> values, std::size_t size, bool iq) {
  const std::size_t block = iq ? 2 * size : size;
  const std::size_t blocks = values.size() / block;
  std::vector<float> window(size);
  for (std::size_t i = 0; i < size; ++i) {
    const double turn = (static_cast<double>(i) + 0.5) / static_cast<double>(size);
    window[i] = static_cast<float>(square(std::sin(std::numbers::pi * turn)) * 2 / static_cast<double>(size));
  }
  std::vector<float> power(size);
  Transform transform(size);
  for (std::size_t b = 0; b < blocks; ++b) {
    const auto part = values.subspan(b * block, block);
    const auto mean = iq ? 0 : static_cast<float>(Moments(part).mean());
    for (std::size_t i = 0; i < size; ++i) {
      transform[i] = window[i] * (iq ? std::complex(part[2 * i], part[2 * i + 1]) : part[i] - mean);
    }
    transform.run();
    for (std::size_t i = 0; i < size; ++i) power[i] += std::norm(transform[i]) / static_cast<float>(blocks);
  }
  return power;
}

std::vector<float> autocorrelation(std::span<const float> values, std::size_t longest_period) {
  std::vector<float> result(values.size() / 2);
  const Moments moments(values);
  if (moments.variance() <= 0) return result;
  const double scale = 1 / std::sqrt(moments.variance());
  // Wiener-Khinchin: the transform of the power spectrum, which is real and even, so that forwards serves for
  // the inverse. The lags in use are short, so the wrap-around of a transform with no padding does no harm.
  const std::size_t size = std::bit_ceil(values.size());
  Transform transform(size);
  for (std::size_t i = 0; i < values.size(); ++i)
    transform[i] = static_cast<float>((values[i] - moments.mean()) * scale);
  transform.run();
  const std::size_t lowest_bin = size / (2 * longest_period);
  for (std::size_t i = 0; i < size; ++i)
    transform[i] = std::min(i, size - i) > lowest_bin ? std::norm(transform[i]) : 0;
  transform.run();
  if (transform[0].real() <= 0) return result;
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = transform[i].real() / transform[0].real();
  return result;
}

std::vector<std::size_t> peaks(std::span<const float> values, std::size_t first, std::size_t last,
                               float least) {
  std::vector<std::size_t> found;
  for (std::size_t i = std::max<std::size_t>(first, 1); i <= last && i + 1 < values.size(); ++i) {
    if (values[i] > least && values[i] > values[i - 1] && values[i] >= values[i + 1]) found.push_back(i);
  }
  std::stable_sort(found.begin(), found.end(), [&](auto a, auto b) { return values[a] > values[b]; });
  return found;
}

double refine_peak(std::span<const float> values, std::size_t index) {
  assert(index > 0 && index + 1 < values.size());  // Peaks are never sought at either end.
  const double curve = 2.0 * values[index] - values[index - 1] - values[index + 1];
  return static_cast<double>(index) + (curve > 0 ? (values[index + 1] - values[index - 1]) / (2 * curve) : 0);
}

}  // namespace line21::dsp
