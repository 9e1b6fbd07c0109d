#include "dsp/math/kernels.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstring>
#include <numbers>

// AVX2 and the baseline are enough: the loops are short or bound by memory.
// Highway gives wider targets lower bits, and its releases add more of them.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | (HWY_AVX2 - 1))
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/math/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace line21::dsp::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using Ints = hn::RebindToSigned<Floats>;
using Eight = hn::CappedTag<float, 8>;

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

/// A Hillis-Steele scan within each vector, and a carry between them.
void running_sums(const float* in, std::size_t count, float bias, float gain, float* out) {
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  const Eight d;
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

/// `box_means` where each vector's points lie within `Tables` vectors of sums. Picking from those is several
/// times as fast as a gather. Places are in fixed point.
template <int Tables>
void pick_means(const float* sums, std::int64_t last, float start, float step, const Ramp& ramp,
                std::size_t count, float first_sum, float* out) {
  constexpr int kPoint = 22;  // Leaves a 32-bit lane room for 512 cells either way.
  constexpr std::int64_t kCell = 1 << kPoint;
  constexpr std::int64_t kFarOutside = 64 * kCell;  // From there no lane reaches the tables, or overflows.
  const Eight d;
  const hn::RebindToSigned<Eight> di;
  const auto lanes = static_cast<int>(hn::Lanes(d));
  const auto last_lane = hn::Set(di, lanes - 1);
  const auto rotation = hn::IndicesFromVec(d, hn::And(hn::Add(hn::Iota(di, 0), last_lane), last_lane));
  const auto stride = static_cast<std::int32_t>(step * kCell);
  const auto spread = hn::Mul(hn::Iota(di, 0), hn::Set(di, stride));
  const auto scale = hn::Set(d, ramp.gain / step);
  const auto rise = hn::Set(d, ramp.slope * static_cast<float>(lanes));
  auto level = hn::MulAdd(hn::Iota(d, 0), hn::Set(d, ramp.slope), hn::Set(d, ramp.offset));
  auto carried = hn::Set(d, first_sum);
  std::int64_t point = static_cast<std::int64_t>(start * kCell) + stride;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const std::int64_t base = std::clamp<std::int64_t>(point >> kPoint, 0, last - Tables * lanes);
    const auto within =
        static_cast<std::int32_t>(std::clamp(point - base * kCell, -kFarOutside, kFarOutside));
    const auto at = hn::Min(hn::Max(hn::Add(hn::Set(di, within), spread), hn::Zero(di)),
                            hn::Set(di, static_cast<std::int32_t>(Tables * lanes * kCell - 1)));
    const auto cell = hn::ShiftRight<kPoint>(at);
    const auto lane = hn::IndicesFromVec(d, hn::And(cell, last_lane));
    const auto pick = [&](const float* from) {
      auto picked = hn::TableLookupLanes(hn::LoadU(d, from), lane);
      for (int table = 1; table < Tables; ++table) {
        picked = hn::IfThenElse(hn::RebindMask(d, hn::Gt(cell, hn::Set(di, table * lanes - 1))),
                                hn::TableLookupLanes(hn::LoadU(d, from + table * lanes), lane), picked);
      }
      return picked;
    };
    const auto left = pick(sums + base);
    const auto share =
        hn::Mul(hn::ConvertTo(d, hn::And(at, hn::Set(di, kCell - 1))), hn::Set(d, 1.0F / kCell));
    const auto ends = hn::MulAdd(share, hn::Sub(pick(sums + base + 1), left), left);
    const auto rotated = hn::TableLookupLanes(ends, rotation);
    const auto means =
        hn::MulAdd(hn::Sub(ends, hn::IfThenElse(hn::FirstN(d, 1), carried, rotated)), scale, level);
    carried = rotated;
    level = hn::Add(level, rise);
    point += std::int64_t{stride} * lanes;

    if (i + hn::Lanes(d) <= count) {
      hn::StoreU(means, d, out + i);
      continue;
    }
    std::array<float, 8> tail;
    hn::StoreU(means, d, tail.data());
    for (std::size_t k = 0; k < tail.size() && i + k < count; ++k) out[i + k] = tail[k];
  }
}

void box_means(const float* sums, std::size_t last, float start, float step, const Ramp& ramp,
               std::size_t count, float* out) {
  const auto lanes = static_cast<float>(hn::Lanes(Eight()));
  const auto end = static_cast<int>(last);
  const auto sum_at = [&](float point) {
    const float at = point > 0 ? std::min(point, static_cast<float>(end)) : 0;
    const int cell = std::min(static_cast<int>(at), end - 1);
    return sums[cell] + (at - static_cast<float>(cell)) * (sums[cell + 1] - sums[cell]);
  };
  // Within these, and so for no NaN, the places fit the fixed point of `pick_means`.
  constexpr int kLongestStepCells = 8;
  constexpr float kFurthestStartCells = 1e9F;
  const bool fits_fixed_point = step > 0 && step < kLongestStepCells && std::abs(start) < kFurthestStartCells;
  if (fits_fixed_point && last >= 3 * hn::Lanes(Eight())) {
    const float reach = step * (lanes - 1) + 1;
    if (reach <= 2 * lanes) return pick_means<2>(sums, end, start, step, ramp, count, sum_at(start), out);
    if (reach <= 3 * lanes) return pick_means<3>(sums, end, start, step, ramp, count, sum_at(start), out);
  }
  for (std::size_t i = 0; i < count; ++i) {
    const auto number = static_cast<float>(i);
    out[i] = ramp.gain / step * (sum_at(start + (number + 1) * step) - sum_at(start + number * step)) +
             ramp.offset + ramp.slope * number;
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
  assert(tap_count % 8 == 0);  // Filters are designed to whole vectors.
  const Eight d;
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

/// One vector of `discriminate`. The arctangent is an odd polynomial over one octant, by Horner's rule, and
/// good to 1e-4. Symmetry gives the other seven.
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

  constexpr float kLeastDivisor = 1e-30F;  // So that silence gives no NaN.
  const auto larger = hn::Max(hn::Max(hn::Abs(x), hn::Abs(y)), hn::Set(d, kLeastDivisor));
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

void products(const float* in, std::size_t rows, std::size_t length, float* out) {
  assert(length % 8 == 0);  // Rows are padded to whole vectors.
  const Eight d;
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      auto sums = hn::Zero(d);
      for (std::size_t k = 0; k < length; k += hn::Lanes(d))
        sums = hn::MulAdd(hn::LoadU(d, in + i * length + k), hn::LoadU(d, in + j * length + k), sums);
      out[i * rows + j] = out[j * rows + i] = hn::GetLane(hn::SumOfLanes(d, sums));
    }
  }
}

/// The correlation of `values` with the pulses of the data bits from `bit`.
hn::Vec<Eight> correlate(const Quarters& values, const Pulse& pulse, std::size_t bit) {
  const Eight d;
  auto sum = hn::Zero(d);
  for (int row = pulse.first_row; row < pulse.end_row; ++row) {
    const auto term = [&](std::size_t quarter) {
      return hn::Mul(hn::Set(d, pulse.rows[row][quarter]),
                     hn::LoadU(d, &values[quarter][kLeadColumns + bit + row - Pulse::kOwnRow]));
    };
    sum = hn::Add(sum, hn::Add(hn::Add(term(0), term(1)), hn::Add(term(2), term(3))));
  }
  return sum;
}

/// Lane k is set if bit k of `bits` is.
hn::Mask<Eight> lanes_of(std::uint32_t bits) {
  static constexpr std::array<std::uint32_t, 8> kBits = {1, 2, 4, 8, 16, 32, 64, 128};
  const hn::RebindToUnsigned<Eight> du;
  return hn::RebindMask(Eight(), hn::TestBit(hn::Set(du, bits), hn::LoadU(du, kBits.data())));
}

void clear_tails(Quarters& values) {
  for (auto& row : values) {
    for (std::size_t i = kColumns; i < row.size(); i += hn::Lanes(Eight()))
      hn::StoreU(hn::Zero(Eight()), Eight(), &row[i]);
  }
}

Match match(const float* seen, const Quarters& preamble, const Pulse& pulse, Quarters& rest) {
  const Eight d;
  clear_tails(rest);
  for (std::size_t i = 0; i < kColumns; i += hn::Lanes(d)) {
    auto first = hn::Zero(d);
    auto second = first;
    auto third = first;
    auto fourth = first;
    hn::LoadInterleaved4(d, seen + 4 * i, first, second, third, fourth);
    hn::StoreU(hn::Sub(first, hn::LoadU(d, &preamble[0][i])), d, &rest[0][i]);
    hn::StoreU(hn::Sub(second, hn::LoadU(d, &preamble[1][i])), d, &rest[1][i]);
    hn::StoreU(hn::Sub(third, hn::LoadU(d, &preamble[2][i])), d, &rest[2][i]);
    hn::StoreU(hn::Sub(fourth, hn::LoadU(d, &preamble[3][i])), d, &rest[3][i]);
  }
  Match matched;
  matched.high = 0;
  for (std::size_t bit = 0; bit < matched.values.size(); bit += hn::Lanes(d)) {
    const auto values = correlate(rest, pulse, bit);
    hn::StoreU(values, d, &matched.values[bit]);
    std::array<std::uint8_t, 8> high{};
    hn::StoreMaskBits(d, hn::Gt(hn::Add(values, values), hn::LoadU(d, &pulse.area[bit])), high.data());
    matched.high |= high[0] << bit;
  }
  return matched;
}

/// Draws the pulses of `data`, and gives the model and what it leaves.
void draw_model(const Quarters& preamble, const Quarters& rest, const Pulse& pulse, std::uint16_t data,
                Quarters& model, Quarters& error) {
  const Eight d;
  for (std::size_t i = 0; i < kColumns; i += hn::Lanes(d)) {
    auto first = hn::Zero(d);
    auto second = first;
    auto third = first;
    auto fourth = first;
    for (int row = pulse.first_row; row < pulse.end_row; ++row) {
      const auto ones = lanes_of(std::uint32_t{data} << (kLeadColumns + row - Pulse::kOwnRow) >> i);
      const auto part = [&](std::size_t quarter) {
        return hn::IfThenElseZero(ones, hn::Set(d, pulse.rows[row][quarter]));
      };
      first = hn::Add(first, part(0));
      second = hn::Add(second, part(1));
      third = hn::Add(third, part(2));
      fourth = hn::Add(fourth, part(3));
    }
    const auto keep = [&](std::size_t quarter, auto bits) {
      hn::StoreU(hn::Add(hn::LoadU(d, &preamble[quarter][i]), bits), d, &model[quarter][i]);
      hn::StoreU(hn::Sub(hn::LoadU(d, &rest[quarter][i]), bits), d, &error[quarter][i]);
    };
    keep(0, first);
    keep(1, second);
    keep(2, third);
    keep(3, fourth);
  }
  clear_tails(error);
}

Comparison compare(const Quarters& preamble, const Quarters& rest, const Pulse& pulse, std::uint16_t data) {
  const Eight d;
  HWY_ALIGN Quarters model;
  HWY_ALIGN Quarters error;
  draw_model(preamble, rest, pulse, data, model, error);
  model[0][kColumns] = model[2][kColumns - 1];    // So that the last sample has no slope.
  std::array<float, kColumns + 1> last_quarters;  // Of the column before.
  last_quarters[0] = 0;
  for (std::size_t i = 0; i < kColumns; i += hn::Lanes(d))
    hn::StoreU(hn::LoadU(d, &model[3][i]), d, &last_quarters[i + 1]);
  auto errors = hn::Zero(d);
  auto squares = errors;
  auto by_model = errors;
  auto by_slope = errors;
  auto models = errors;
  auto model_squares = errors;
  auto slope_squares = errors;
  auto worst = errors;
  for (std::size_t i = 0; i < kColumns; i += hn::Lanes(d)) {
    const auto compared = lanes_of(~0U << kFirstComparedColumn >> i);
    const auto load = [&](const float* at) { return hn::IfThenElseZero(compared, hn::LoadU(d, at)); };
    auto column = hn::Zero(d);
    const auto add = [&](std::size_t quarter, const float* before, const float* after) {
      const auto m = load(&model[quarter][i]);
      const auto e = load(&error[quarter][i]);
      const auto slope = hn::Sub(load(after), load(before));
      column = hn::MulAdd(e, e, column);
      errors = hn::Add(errors, e);
      by_model = hn::MulAdd(e, m, by_model);
      by_slope = hn::MulAdd(e, slope, by_slope);
      models = hn::Add(models, m);
      model_squares = hn::MulAdd(m, m, model_squares);
      slope_squares = hn::MulAdd(slope, slope, slope_squares);
    };
    add(0, &last_quarters[i], &model[1][i]);
    add(1, &model[0][i], &model[2][i]);
    add(2, &model[1][i], &model[3][i]);
    add(3, &model[2][i], &model[0][i + 1]);
    squares = hn::Add(squares, column);
    worst = hn::Max(worst, column);
  }
  const auto total = [&](auto sums) { return hn::GetLane(hn::SumOfLanes(d, sums)); };
  const float error_sum = total(errors);
  // Flipping a bit adds its pulse's energy, and twice the pulse's correlation with the error, of either sign.
  const auto offset = hn::Set(d, error_sum / (4 * (kColumns - kFirstComparedColumn)));
  auto weakest = hn::Set(d, kLargestSample);
  for (std::size_t bit = 0; bit < pulse.area.size(); bit += hn::Lanes(d)) {
    const auto lean = hn::NegMulAdd(offset, hn::LoadU(d, &pulse.area[bit]), correlate(error, pulse, bit));
    const auto towards = hn::IfThenElse(lanes_of(std::uint32_t{data} >> bit), hn::Set(d, 2), hn::Set(d, -2));
    weakest = hn::Min(weakest, hn::MulAdd(towards, lean, hn::LoadU(d, &pulse.energy[bit])));
  }
  return {error_sum,
          total(squares),
          total(by_model),
          total(by_slope),
          total(models),
          total(model_squares),
          total(slope_squares),
          hn::GetLane(hn::MaxOfLanes(d, worst)) / 4,
          hn::GetLane(hn::MinOfLanes(d, weakest))};
}

Kernels table() {
  return {hwy::TargetName(HWY_TARGET),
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
          products,
          match,
          compare};
}

}  // namespace line21::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace line21::dsp {

HWY_EXPORT(table);

Kernels best_kernels() { return HWY_DYNAMIC_DISPATCH(table)(); }

}  // namespace line21::dsp
#endif
