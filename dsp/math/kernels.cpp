#include "dsp/math/kernels.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numbers>

// AVX2 and the baseline are enough: the loops are short or bound by memory.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_AVX3 | HWY_AVX3_DL)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/math/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace line21::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using Ints = hn::RebindToSigned<Floats>;

template <typename T>
T load_sample(const std::byte* in, std::size_t index) {
  T value;
  std::memcpy(&value, in + index * sizeof(T), sizeof(T));
  return value;
}

template <typename T>
void from_integers(const std::byte* in, std::size_t count, float* out) {
  const Floats d;
  const hn::Rebind<T, Floats> narrow;
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    const auto samples = hn::LoadU(narrow, reinterpret_cast<const T*>(in) + i);
    hn::StoreU(hn::ConvertTo(d, hn::PromoteTo(Ints(), samples)), d, out + i);
  }
  for (; i < count; ++i) out[i] = static_cast<float>(load_sample<T>(in, i));
}

void from_f32(const std::byte* in, std::size_t count, float* out) {
  const Floats d;
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    const auto samples = hn::LoadU(d, reinterpret_cast<const float*>(in) + i);
    hn::StoreU(hn::IfThenElseZero(hn::Lt(hn::Abs(samples), hn::Set(d, kLargestSample)), samples), d, out + i);
  }
  for (; i < count; ++i) {
    const auto sample = load_sample<float>(in, i);
    out[i] = std::abs(sample) < kLargestSample ? sample : 0;
  }
}

void sums_of_8(const std::byte* in, std::size_t count, std::uint8_t flip, float* out) {
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(in);
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const Floats d;
  const hn::Repartition<std::uint8_t, Floats> d8;
  const auto mask = hn::Set(d8, flip);
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    const auto low = hn::SumsOf8(hn::Xor(hn::LoadU(d8, bytes + 8 * i), mask));
    const auto high = hn::SumsOf8(hn::Xor(hn::LoadU(d8, bytes + 8 * i + hn::Lanes(d8)), mask));
    const auto packed = hn::ConcatEven(Ints(), hn::BitCast(Ints(), high), hn::BitCast(Ints(), low));
    hn::StoreU(hn::ConvertTo(d, packed), d, out + i);
  }
#endif
  for (; i < count; ++i) {
    int sum = 0;
    for (std::size_t k = 0; k < 8; ++k) sum += bytes[8 * i + k] ^ flip;
    out[i] = static_cast<float>(sum);
  }
}

void sums_of_2(const float* in, std::size_t count, float* out) {
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const Floats d;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    const auto low = hn::LoadU(d, in + 2 * i);
    const auto high = hn::LoadU(d, in + 2 * i + hn::Lanes(d));
    hn::StoreU(hn::Add(hn::ConcatEven(d, high, low), hn::ConcatOdd(d, high, low)), d, out + i);
  }
#endif
  for (; i < count; ++i) out[i] = in[2 * i] + in[2 * i + 1];
}

void running_sums(const float* in, std::size_t count, float bias, float gain, float* out) {
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::CappedTag<float, 8> d;
  auto carry = hn::Zero(d);
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    auto sums = hn::Mul(hn::Sub(hn::LoadU(d, in + i), hn::Set(d, bias)), hn::Set(d, gain));
    sums = hn::Add(sums, hn::ShiftLeftLanes<1>(d, sums));
    sums = hn::Add(sums, hn::ShiftLeftLanes<2>(d, sums));
    auto total = hn::Broadcast<3>(sums);
    if (hn::Lanes(d) == 8) {  // Those shifts stay within each half.
      sums = hn::Add(sums, hn::ConcatLowerLower(d, total, hn::Zero(d)));
      total = hn::Add(total, hn::ConcatLowerUpper(d, total, total));
    }
    hn::StoreU(hn::Add(sums, carry), d, out + i);
    carry = hn::Add(carry, total);
  }
#endif
  for (; i < count; ++i) out[i] = (i > 0 ? out[i - 1] : 0) + gain * (in[i] - bias);
}

void box_means(const float* sums, std::size_t last, float start, float step, std::size_t count, float* out) {
  constexpr std::size_t kBlock = 128;
  const hn::CappedTag<float, 8> d;
  const hn::RebindToSigned<decltype(d)> di;
  const auto end = hn::Set(d, static_cast<float>(last));
  const auto last_cell = hn::Set(di, static_cast<std::int32_t>(last - 1));
  const auto scale = hn::Set(d, 1 / step);
  HWY_ALIGN std::array<float, kBlock + 8> block;
  HWY_ALIGN std::array<std::int32_t, kBlock + 8> cells;
  HWY_ALIGN std::array<float, 2 * (kBlock + 8)> ends;
  float* const points = block.data();
  for (std::size_t done = 0; done < count; done += kBlock) {
    const std::size_t size = std::min(kBlock, count - done);
    auto number = hn::Iota(d, static_cast<float>(done));
    std::size_t filled = 0;
    for (; filled <= size; filled += hn::Lanes(d)) {
      const auto at =
          hn::Min(hn::Max(hn::MulAdd(number, hn::Set(d, step), hn::Set(d, start)), hn::Zero(d)), end);
      const auto cell = hn::Max(hn::Min(hn::ConvertTo(di, at), last_cell), hn::Zero(di));
      hn::Store(cell, di, cells.data() + filled);
      hn::Store(hn::Sub(at, hn::ConvertTo(d, cell)), d, points + filled);
      number = hn::Add(number, hn::Set(d, static_cast<float>(hn::Lanes(d))));
    }
    // One plain load for both ends of a cell is several times as fast as two gathers.
    for (std::size_t i = 0; i < filled; ++i)
      std::memcpy(ends.data() + 2 * i, sums + cells[i], 2 * sizeof(float));
    for (std::size_t i = 0; i < filled; i += hn::Lanes(d)) {
      auto left = hn::Zero(d);
      auto right = left;
      hn::LoadInterleaved2(d, ends.data() + 2 * i, left, right);
      hn::Store(hn::MulAdd(hn::Load(d, points + i), hn::Sub(right, left), left), d, points + i);
    }

    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
      hn::StoreU(hn::Mul(hn::Sub(hn::LoadU(d, points + i + 1), hn::Load(d, points + i)), scale), d,
                 out + done + i);
    }
    for (; i < size; ++i) out[done + i] = (points[i + 1] - points[i]) / step;
  }
}

void add_filtered(const float* in, std::size_t count, const float* taps, std::size_t tap_count, float* out) {
  const Floats d;
  const std::size_t lanes = hn::Lanes(d);
  std::size_t i = 0;
  for (; i + 2 * lanes <= count; i += 2 * lanes) {
    auto first = hn::LoadU(d, out + i);
    auto second = hn::LoadU(d, out + i + lanes);
    for (std::size_t k = 0; k < tap_count; ++k) {
      const auto tap = hn::Set(d, taps[k]);
      first = hn::MulAdd(tap, hn::LoadU(d, in + i + k), first);
      second = hn::MulAdd(tap, hn::LoadU(d, in + i + lanes + k), second);
    }
    hn::StoreU(first, d, out + i);
    hn::StoreU(second, d, out + i + lanes);
  }
  for (; i < count; ++i) {
    for (std::size_t k = 0; k < tap_count; ++k) out[i] += taps[k] * in[i + k];
  }
}

void decimate(const float* in, std::size_t count, std::size_t step, const float* taps, std::size_t tap_count,
              float* real, float* imaginary) {
  const hn::CappedTag<float, 8> d;
  const auto total = [&](auto sums) { return hn::GetLane(hn::SumOfLanes(d, sums)); };
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  // Four outputs at a time share the loads of the taps, and the adding up across lanes.
  const auto store_totals = [&](auto a, auto b, auto c, auto e, float* out) {
    const auto pairs = [&](auto x, auto y) {
      return hn::Add(hn::InterleaveLower(d, x, y), hn::InterleaveUpper(d, x, y));
    };
    HWY_ALIGN std::array<float, 8> lanes{};
    hn::Store(pairs(pairs(a, c), pairs(b, e)), d, lanes.data());
    for (std::size_t k = 0; k < 4; ++k) out[k] = lanes[k] + lanes[k + 4];
  };
  for (; i + 4 <= count; i += 4) {
    auto r0 = hn::Zero(d);
    auto r1 = r0;
    auto r2 = r0;
    auto r3 = r0;
    auto i0 = r0;
    auto i1 = r0;
    auto i2 = r0;
    auto i3 = r0;
    for (std::size_t k = 0; k < tap_count; k += hn::Lanes(d)) {
      const auto cosine = hn::LoadU(d, taps + k);
      const auto sine = hn::LoadU(d, taps + tap_count + k);
      const auto add = [&](std::size_t output, auto& re, auto& im) {
        const auto x = hn::LoadU(d, in + (i + output) * step + k);
        re = hn::MulAdd(x, cosine, re);
        im = hn::MulAdd(x, sine, im);
      };
      add(0, r0, i0);
      add(1, r1, i1);
      add(2, r2, i2);
      add(3, r3, i3);
    }
    store_totals(r0, r1, r2, r3, real + i);
    store_totals(i0, i1, i2, i3, imaginary + i);
  }
#endif
  for (; i < count; ++i) {
    auto re = hn::Zero(d);
    auto im = re;
    for (std::size_t k = 0; k < tap_count; k += hn::Lanes(d)) {
      const auto x = hn::LoadU(d, in + i * step + k);
      re = hn::MulAdd(x, hn::LoadU(d, taps + k), re);
      im = hn::MulAdd(x, hn::LoadU(d, taps + tap_count + k), im);
    }
    real[i] = total(re);
    imaginary[i] = total(im);
  }
}

/// One vector of `discriminate`. The arctangent is a polynomial over an eighth of the circle, good to 1e-4.
template <typename D>
void discriminate_lanes(D d, const float* real, const float* imaginary, float cosine, float sine,
                        float* angle, float* size) {
  const auto a = hn::LoadU(d, real);
  const auto b = hn::LoadU(d, imaginary);
  const auto c = hn::LoadU(d, real + 1);
  const auto e = hn::LoadU(d, imaginary + 1);
  const auto along = hn::MulAdd(c, a, hn::Mul(e, b));
  const auto across = hn::NegMulAdd(c, b, hn::Mul(e, a));
  const auto x = hn::MulAdd(along, hn::Set(d, cosine), hn::Mul(across, hn::Set(d, sine)));
  const auto y = hn::NegMulAdd(along, hn::Set(d, sine), hn::Mul(across, hn::Set(d, cosine)));

  const auto larger = hn::Max(hn::Max(hn::Abs(x), hn::Abs(y)), hn::Set(d, 1e-30F));
  const auto ratio = hn::Div(hn::Min(hn::Abs(x), hn::Abs(y)), larger);
  const auto square = hn::Mul(ratio, ratio);
  auto turn = hn::MulAdd(square, hn::Set(d, -0.0389865F), hn::Set(d, 0.1462645F));
  turn = hn::MulAdd(square, turn, hn::Set(d, -0.3211750F));
  turn = hn::Mul(ratio, hn::MulAdd(square, turn, hn::Set(d, 0.9992138F)));
  turn = hn::IfThenElse(hn::Gt(hn::Abs(y), hn::Abs(x)),
                        hn::Sub(hn::Set(d, std::numbers::pi_v<float> / 2), turn), turn);
  turn = hn::IfThenElse(hn::Lt(x, hn::Zero(d)), hn::Sub(hn::Set(d, std::numbers::pi_v<float>), turn), turn);
  hn::StoreU(hn::CopySignToAbs(turn, y), d, angle);
  hn::StoreU(hn::Mul(larger, hn::Sqrt(hn::Add(square, hn::Set(d, 1)))), d, size);
}

void discriminate(const float* real, const float* imaginary, std::size_t count, float turn, float* angle,
                  float* size) {
  const Floats d;
  const float cosine = std::cos(turn);
  const float sine = std::sin(turn);
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d))
    discriminate_lanes(d, real + i, imaginary + i, cosine, sine, angle + i, size + i);
  for (; i < count; ++i)
    discriminate_lanes(hn::CappedTag<float, 1>(), real + i, imaginary + i, cosine, sine, angle + i, size + i);
}

Comparison compare(const float* seen, const float* model, std::size_t count, float* error) {
  const hn::CappedTag<float, 8> d;
  HWY_ALIGN std::array<float, 128> block;
  float* const scratch = block.data();
  for (std::size_t i = 1; i + 1 < count; ++i) scratch[i] = model[i + 1] - model[i - 1];
  scratch[0] = scratch[count - 1] = 0;
  auto errors = hn::Zero(d);
  auto squares = errors;
  auto by_model = errors;
  auto by_slope = errors;
  auto models = errors;
  auto model_squares = errors;
  auto slope_squares = errors;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const auto m = hn::LoadU(d, model + i);
    const auto e = hn::Sub(hn::LoadU(d, seen + i), m);
    const auto slope = hn::Load(d, scratch + i);
    hn::StoreU(e, d, error + i);
    hn::Store(hn::Mul(e, e), d, scratch + i);
    errors = hn::Add(errors, e);
    squares = hn::MulAdd(e, e, squares);
    by_model = hn::MulAdd(e, m, by_model);
    by_slope = hn::MulAdd(e, slope, by_slope);
    models = hn::Add(models, m);
    model_squares = hn::MulAdd(m, m, model_squares);
    slope_squares = hn::MulAdd(slope, slope, slope_squares);
  }
  float worst = 0;
  for (std::size_t i = 0; i < count; i += 4)
    worst = std::max(worst, (scratch[i] + scratch[i + 1]) + (scratch[i + 2] + scratch[i + 3]));
  const auto total = [&](auto sums) { return hn::GetLane(hn::SumOfLanes(d, sums)); };
  return {total(errors), total(squares),       total(by_model),      total(by_slope),
          total(models), total(model_squares), total(slope_squares), worst / 4};
}

Kernels table(const char* name) {
  return {name,
          from_integers<std::uint8_t>,
          from_integers<std::int8_t>,
          from_integers<std::uint16_t>,
          from_integers<std::int16_t>,
          from_f32,
          sums_of_8,
          sums_of_2,
          running_sums,
          box_means,
          add_filtered,
          decimate,
          discriminate,
          compare};
}

}  // namespace line21::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace line21::dsp {

// The compiler's processor test picks the target, because HWY_DYNAMIC_DISPATCH needs libhwy, and
// Debian 12's libhwy calibrates a timer for 5 ms whenever it is loaded.
std::vector<Kernels> supported_kernels() {
  std::vector<Kernels> sets;
#if HWY_TARGETS & HWY_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2")) {
    sets.push_back(N_AVX2::table("AVX2"));
  }
#endif
#if HWY_TARGETS & HWY_SSE4
  if (__builtin_cpu_supports("sse4.2")) sets.push_back(N_SSE4::table("SSE4"));
#endif
  sets.push_back(HWY_STATIC_DISPATCH(table)("baseline"));
  return sets;
}

}  // namespace line21::dsp
#endif
