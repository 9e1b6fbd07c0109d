#include "dsp/math/kernels.h"

#include <hwy/targets.h>

#include <bit>
#include <cmath>
#include <complex>
#include <limits>

#include "tests/support/support.h"

namespace line21::test {
namespace {

/// The kernels for each instruction set that this processor runs.
std::vector<dsp::Kernels> supported_kernels() {
  std::vector<dsp::Kernels> sets;
  const auto all = hwy::SupportedTargets();
  for (auto targets = all; targets != 0; targets &= targets - 1) {
    hwy::SetSupportedTargetsForTest(targets);
    const dsp::Kernels best = dsp::best_kernels();
    if (sets.empty() || std::string_view(sets.back().name) != best.name) sets.push_back(best);
  }
  hwy::SetSupportedTargetsForTest(0);
  REQUIRE(sets.size() >= ((all & HWY_AVX2) != 0 ? 3 : 1));  // AVX2, SSE4 and the baseline.
  return sets;
}

/// Runs `kernel` for many lengths and holds each output against `expected`, the scalar definition.
template <typename Kernel, typename Expected>
void compare(const char* name, double tolerance, Kernel kernel, Expected expected) {
  for (const std::size_t count : {0, 1, 3, 7, 8, 9, 16, 31, 100, 128, 129, 300}) {
    std::vector<float> out(count + 1, 5);
    kernel(count, out.data());
    double worst = 0;
    for (std::size_t i = 0; i < count; ++i)
      worst = std::max(worst, std::abs(out[i] - static_cast<double>(expected(i))));
    INFO(name << " of " << count);
    CHECK(worst <= tolerance);
    CHECK(out[count] == 5);
  }
}

template <typename T>
T load(const std::byte* bytes, std::size_t index) {
  T value;
  std::memcpy(&value, bytes + index * sizeof(T), sizeof(T));
  return value;
}

}  // namespace

TEST_CASE("every kernel agrees with its scalar definition on every instruction set", "[kernels]") {
  dsp::Random random(1);
  std::vector<std::byte> storage(4096);
  for (auto& byte : storage) byte = static_cast<std::byte>(random.bits());
  const std::byte* bytes = storage.data() + 4;
  std::vector<float> values(1024);
  for (float& value : values) value = random.gaussian();
  const float* in = values.data() + 1;

  for (const dsp::Kernels& k : supported_kernels()) {
    INFO(k.name);
    std::vector<float> spare(301);
    const auto filtered = [&](std::size_t i, std::size_t first_tap) {
      double sum = 0;
      for (std::size_t tap = 0; tap < 24; ++tap) sum += in[first_tap + tap] * in[3 * i + tap];
      return sum;
    };
    compare(
        "decimate, real", 1e-4,
        [&](auto count, float* out) { k.decimate(in, count, 3, in + 7, 24, out, spare.data()); },
        [&](auto i) { return filtered(i, 7); });
    compare(
        "decimate, imaginary", 1e-4,
        [&](auto count, float* out) { k.decimate(in, count, 3, in + 7, 24, spare.data(), out); },
        [&](auto i) { return filtered(i, 31); });
    const auto product = [&](std::size_t i) {
      return std::complex(in[i + 1], in[i + 501]) * std::complex(in[i], -in[i + 500]) *
             std::polar(1.0F, -2.0F);
    };
    compare(
        "discriminate, angle", 2e-4,
        [&](auto count, float* out) { k.discriminate(in, in + 500, count, 2, out, spare.data()); },
        [&](auto i) { return std::arg(product(i)); });
    compare(
        "discriminate, size", 1e-4,
        [&](auto count, float* out) { k.discriminate(in, in + 500, count, 2, spare.data(), out); },
        [&](auto i) { return std::abs(product(i)); });
    compare(
        "u8", 0, [&](auto n, auto* out) { k.from_u8(bytes, n, out); },
        [&](auto i) { return load<std::uint8_t>(bytes, i); });
    compare(
        "s8", 0, [&](auto n, auto* out) { k.from_s8(bytes, n, out); },
        [&](auto i) { return load<std::int8_t>(bytes, i); });
    compare(
        "u16", 0, [&](auto n, auto* out) { k.from_u16(bytes, n, out); },
        [&](auto i) { return load<std::uint16_t>(bytes, i); });
    compare(
        "s16", 0, [&](auto n, auto* out) { k.from_s16(bytes, n, out); },
        [&](auto i) { return load<std::int16_t>(bytes, i); });
    compare(
        "f32", 0, [&](auto n, auto* out) { k.from_f32(bytes, n, out); },
        [&](auto i) {
          return std::abs(load<float>(bytes, i)) < dsp::kLargestSample ? load<float>(bytes, i) : 0;
        });
    compare(
        "sums of 8", 0, [&](auto n, auto* out) { k.sums_of_8(bytes, n, 0x80, out); },
        [&](auto i) {
          int sum = 0;
          for (std::size_t j = 0; j < 8; ++j) sum += load<std::int8_t>(bytes, 8 * i + j) + 128;
          return sum;
        });
    compare(
        "sums of 2", 0, [&](auto n, auto* out) { k.sums_of_2(in, n, out); },
        [&](auto i) { return in[2 * i] + in[2 * i + 1]; });
    compare(
        "running sums", 1e-3, [&](auto n, auto* out) { k.running_sums(in, n, 0.25F, -2, out); },
        [&](auto i) {
          double sum = 0;
          for (std::size_t j = 0; j <= i; ++j) sum -= 2 * (in[j] - 0.25);
          return sum;
        });
    for (const auto& [last, step] : {std::pair(400, 0.4), {400, 1.7}, {400, 3.1}, {26, 2.2}, {3, 1.0}}) {
      const auto interpolated = [&, end = 1.0 * last, size = step](std::size_t point) {
        const double at = std::clamp(-3.3 + size * static_cast<double>(point), 0.0, end);
        const auto cell = static_cast<std::size_t>(std::min(at, end - 1));
        return (in[cell] + (at - static_cast<double>(cell)) * (in[cell + 1] - in[cell])) / size;
      };
      compare(
          "box means", 2e-3,
          [&, end = last, size = static_cast<float>(step)](auto n, auto* out) {
            k.box_means(in, end, -3.3F, size, {2, 1, 0.5F}, n, out);
          },
          [&](auto i) {
            return 2 * (interpolated(i + 1) - interpolated(i)) + 1 + 0.5 * static_cast<double>(i);
          });
    }
    compare(
        "filter", 1e-4, [&](auto n, auto* out) { k.add_filtered(in, n, in + 500, 11, out); },
        [&](auto i) {
          double sum = 5;
          for (std::size_t j = 0; j < 11; ++j) sum += in[500 + j] * in[i + j];
          return sum;
        });
  }
}

TEST_CASE("matching and comparing agree with a worked example on every instruction set", "[kernels]") {
  dsp::Pulse pulse{.first_row = 2, .end_row = 4};
  pulse.rows[2] = {1, 1, 1, 1};
  pulse.rows[3] = {0.5, 0, 0, 0};
  pulse.area.fill(4.5);
  pulse.energy.fill(4.25);
  dsp::Quarters preamble{};
  for (auto& quarter : preamble) quarter[4] = 2;
  // The preamble, data bits 0 and 9, a stray sample that is not compared, and errors of 1/2 and -1/2.
  std::array<float, 96> seen{};
  std::fill_n(&seen[16], 4, 2);
  for (const std::size_t at : {32, 68})
    std::copy_n(std::array{1.0F, 1.0F, 1.0F, 1.0F, 0.5F}.begin(), 5, &seen[at]);
  seen[7] = 9;
  seen[32] += 0.5F;
  seen[90] -= 0.5F;
  for (const dsp::Kernels& k : supported_kernels()) {
    INFO(k.name);
    dsp::Quarters rest;
    const dsp::Match match = k.match(seen.data(), preamble, pulse, rest);
    CHECK(match.values == dsp::PerBit{4.75, 0.5, 0, 0, 0, 0, 0, 0, 0.5, 4.25, 0.5, 0, 0, 0, -0.5, 0});
    CHECK(match.high == 0x0201);
    CHECK(std::bit_cast<std::array<float, 9>>(k.compare(preamble, rest, pulse, 0x0201)) ==
          std::array<float, 9>{0, 0.5, 0.5, 0.5, 17, 24.5, 23, 0.0625, 4.25});
    CHECK(k.compare(preamble, rest, pulse, 0x0001).weakest_margin < -3);
  }
}

TEST_CASE("the products of rows agree with a worked example on every instruction set", "[kernels]") {
  const std::array<float, 16> rows = {1, 2, 0, 0, 0, 0, 0, 3, -1, 1, 4, 0, 0, 0, 0, 2};
  for (const dsp::Kernels& k : supported_kernels()) {
    std::array<float, 4> products{};
    k.products(rows.data(), 2, 8, products.data());
    CHECK(products == std::array<float, 4>{14, 7, 7, 22});
  }
}

TEST_CASE("NaN and infinity read as zero", "[kernels]") {
  std::vector<float> in(19, std::numeric_limits<float>::quiet_NaN());
  in[3] = std::numeric_limits<float>::infinity();
  CHECK(dsp::to_floats({std::as_bytes(std::span(in)), dsp::SampleFormat::f32}) == std::vector<float>(19, 0));
}

}  // namespace line21::test
