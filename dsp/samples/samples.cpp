#include "dsp/samples/samples.h"

#include <array>
#include <bit>
#include <cassert>
#include <cmath>
#include <cstdint>

#include "dsp/math/kernels.h"

namespace line21::dsp {
namespace {

static_assert(std::endian::native == std::endian::little, "the kernels load little-endian samples directly");

struct FormatFacts {
  std::string_view name;
  std::size_t bytes;
};
/// In the order of `SampleFormat`.
constexpr std::array<FormatFacts, 13> kFormats = {{{"u8", 1},
                                                   {"s8", 1},
                                                   {"u16", 2},
                                                   {"s16", 2},
                                                   {"u16be", 2},
                                                   {"s16be", 2},
                                                   {"f32", 4},
                                                   {"s24", 3},
                                                   {"u32", 4},
                                                   {"s32", 4},
                                                   {"s32be", 4},
                                                   {"f32be", 4},
                                                   {"f64", 8}}};

template <std::size_t Size, bool BigEndian, typename Interpret>
void convert_words(Samples samples, float* out, Interpret interpret) {
  for (std::size_t i = 0; i < samples.bytes.size() / Size; ++i) {
    std::uint64_t word = 0;
    for (std::size_t k = 0; k < Size; ++k) {
      word |= std::to_integer<std::uint64_t>(samples.bytes[i * Size + k])
              << (8 * (BigEndian ? Size - 1 - k : k));
    }
    const auto value = static_cast<double>(interpret(word));
    out[i] = std::abs(value) < kLargestSample ? static_cast<float>(value) : 0;
  }
}

template <typename T>
T narrowed(std::uint64_t word) {
  return static_cast<T>(word);
}

}  // namespace

std::size_t sample_bytes(SampleFormat format) { return kFormats[static_cast<std::size_t>(format)].bytes; }
std::string_view format_name(SampleFormat format) { return kFormats[static_cast<std::size_t>(format)].name; }

std::optional<SampleType> parse_sample_type(std::string_view name) {
  const bool iq = name.starts_with('c');
  if (iq) name.remove_prefix(1);
  for (std::size_t i = 0; i < kFormats.size(); ++i) {
    if (kFormats[i].name == name) return SampleType{static_cast<SampleFormat>(i), iq};
  }
  return std::nullopt;
}

void to_floats(Samples samples, float* out) {
  const std::byte* in = samples.bytes.data();
  const std::size_t count = samples.size();
  switch (samples.format) {
    case SampleFormat::u8:
      return kernels().from_u8(in, count, out);
    case SampleFormat::s8:
      return kernels().from_s8(in, count, out);
    case SampleFormat::u16:
      return kernels().from_u16(in, count, out);
    case SampleFormat::s16:
      return kernels().from_s16(in, count, out);
    case SampleFormat::f32:
      return kernels().from_f32(in, count, out);
    case SampleFormat::u16be:
      return convert_words<2, true>(samples, out, narrowed<std::uint16_t>);
    case SampleFormat::s16be:
      return convert_words<2, true>(samples, out, narrowed<std::int16_t>);
    case SampleFormat::s24:
      return convert_words<3, false>(samples, out,
                                     [](auto word) { return narrowed<std::int32_t>(word << 8) >> 8; });
    case SampleFormat::u32:
      return convert_words<4, false>(samples, out, narrowed<std::uint32_t>);
    case SampleFormat::s32:
      return convert_words<4, false>(samples, out, narrowed<std::int32_t>);
    case SampleFormat::s32be:
      return convert_words<4, true>(samples, out, narrowed<std::int32_t>);
    case SampleFormat::f32be:
      return convert_words<4, true>(
          samples, out, [](auto word) { return std::bit_cast<float>(narrowed<std::uint32_t>(word)); });
    case SampleFormat::f64:
      return convert_words<8, false>(samples, out, [](auto word) { return std::bit_cast<double>(word); });
  }
}

std::vector<float> to_floats(Samples samples) {
  std::vector<float> values(samples.size());
  to_floats(samples, values.data());
  return values;
}

int cell_samples(double samples_per_bit) {
  constexpr double kFewestCellsPerBit = 6;
  constexpr double kLongestCellSamples = 64;  // More than the highest rate needs.
  const double most_samples = std::clamp(samples_per_bit / kFewestCellsPerBit, 1.0, kLongestCellSamples);
  return static_cast<int>(std::bit_floor(static_cast<unsigned>(most_samples)));
}

void to_cells(Samples samples, int cell_size, float* out) {
  const auto size = static_cast<std::size_t>(cell_size);
  assert(std::has_single_bit(size));  // `cell_samples` gives no other, as cells are summed in pairs.
  const std::size_t cells = samples.size() / size;
  const bool octets = sample_bytes(samples.format) == 1 && size >= 8;
  // Flipping the sign bit shifts the level, which nothing downstream depends on.
  const std::uint8_t flip = samples.format == SampleFormat::s8 ? 0x80 : 0;
  if (octets && size == 8) return kernels().sums_of_8(samples.bytes.data(), cells, flip, out);
  if (size == 1) return to_floats(samples, out);

  std::array<float, 2048> block;  // Stays in the first-level cache.
  for (std::size_t done = 0; done < cells; done += block.size() / size) {
    const std::size_t count = std::min(block.size() / size, cells - done);
    const Samples part = samples.part(done * size, count * size);
    std::size_t held = octets ? count * size / 8 : count * size;
    if (octets) {
      kernels().sums_of_8(part.bytes.data(), held, flip, block.data());
    } else {
      to_floats(part, block.data());
    }
    for (; held > 2 * count; held /= 2) kernels().sums_of_2(block.data(), held / 2, block.data());
    kernels().sums_of_2(block.data(), count, out + done);
  }
}

void accumulate_cells(std::span<float> sums, float bias, float polarity) {
  sums[0] = 0;
  if (sums.size() < 2) return;
  kernels().running_sums(&sums[1], sums.size() - 1, bias, polarity, &sums[1]);
}

}  // namespace line21::dsp
