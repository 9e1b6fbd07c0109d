// Works out a headerless file's sample format. Video is smooth, and the wrong format makes it rough.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>

#include "dsp/math/statistics.h"
#include "dsp/samples/container.h"

namespace line21::dsp {
namespace {

constexpr std::size_t kBlockBytes = 1 << 16;
constexpr double kTelling = 4;

bool looks_like_floats(std::span<const std::byte> bytes) {
  std::size_t odd = 0;
  std::size_t zero = 0;
  int least = 255;
  int most = 0;
  const std::size_t count = bytes.size() / 4;
  for (std::size_t i = 0; i < count && odd * 500 <= count; ++i) {
    std::uint32_t word = 0;
    std::memcpy(&word, &bytes[4 * i], 4);
    const auto exponent = static_cast<int>(word >> 23U & 0xFFU);
    if (word << 1U == 0) {
      ++zero;
    } else if (exponent < 127 - 40 || exponent > 127 + 33) {
      ++odd;
    } else {
      least = std::min(least, exponent);
      most = std::max(most, exponent);
    }
  }
  return odd * 500 <= count && zero < count && most >= least;
}

/// Whether bytes `apart` from each other carry the same slow signal, as they do only if they are of one kind.
bool same_signal(std::span<const std::byte> bytes, std::size_t first, std::size_t apart) {
  constexpr std::size_t kRun = 64;
  Moments sum;
  double difference = 0;
  for (std::size_t at = 0; at + kRun <= bytes.size(); at += kRun) {
    int one = 0;
    int other = 0;
    for (std::size_t i = at + first; i < at + kRun; i += 2 * apart) {
      one += std::to_integer<int>(bytes[i]);
      other += std::to_integer<int>(bytes[i + apart]);
    }
    sum.add(one + other);
    difference += square(1.0 * (one - other));
  }
  return difference < 0.35 * sum.variance() * sum.count();
}

/// Whether most words that are not zero have nearly the same byte at the top of each half.
bool halves_alike(std::span<const std::byte> bytes) {
  int balance = 0;
  for (std::size_t i = 0; i + 4 <= bytes.size(); i += 4) {
    const int top = std::to_integer<int>(bytes[i + 3]);
    if (top != 0) balance += std::abs(top - std::to_integer<int>(bytes[i + 1])) <= 8 ? 1 : -1;
  }
  return balance > 0;
}

double roughness(std::span<const std::byte> bytes, SampleFormat format) {
  const std::vector<float> values = to_floats({bytes, format});
  double sum = 0;
  for (std::size_t i = 1; i < values.size(); ++i) sum += square(values[i] - values[i - 1]);
  return sum;
}

/// Flat 16-bit video alternates exactly between two different bytes, which 8-bit video never does for long.
bool alternates(std::span<const std::byte> bytes) {
  std::size_t count = 0;
  for (std::size_t i = 0; i + 8 <= bytes.size(); i += 8) {
    const int step = std::abs(std::to_integer<int>(bytes[i]) - std::to_integer<int>(bytes[i + 1]));
    count += step > 8 && std::memcmp(&bytes[i], &bytes[i + 2], 6) == 0 ? 1 : 0;
  }
  return count > bytes.size() / 8 / 50;
}

/// How far the means of runs of every fourth byte vary, over what white noise would give. Silence and
/// noise say nothing of their format, and score under `kTelling`.
double structure(std::span<const std::byte> bytes) {
  constexpr std::size_t kRun = 32;
  double most = 0;
  for (std::size_t lane = 0; lane < 4; ++lane) {
    Moments means;
    double scatter = 0;
    for (std::size_t at = 0; at + 4 * kRun <= bytes.size(); at += 4 * kRun) {
      int sum = 0;
      int squares = 0;
      for (std::size_t i = 0; i < kRun; ++i) {
        const int value = std::to_integer<int>(bytes[at + 4 * i + lane]);
        sum += value;
        squares += value * value;
      }
      means.add(1.0 * sum / kRun);
      scatter += 1.0 * squares / kRun - square(1.0 * sum / kRun);
    }
    if (means.count() > 1) most = std::max(most, means.variance() / (scatter / means.count() / kRun + 0.05));
  }
  return most;
}

/// The block of `bytes` that says most about their format.
std::span<const std::byte> telling_block(std::span<const std::byte> bytes) {
  auto best = bytes.first(std::min(bytes.size(), kBlockBytes) / 4 * 4);
  if (bytes.size() < 2 * kBlockBytes) return best;
  double most = 0;
  // From the end, since a block that is part leader and part video can score well and still mislead.
  for (std::size_t block = bytes.size() / kBlockBytes; block-- > 0 && most < 2 * kTelling;) {
    const auto candidate = bytes.subspan(block * kBlockBytes, kBlockBytes);
    if (const double score = structure(candidate); score > most) {
      most = score;
      best = candidate;
    }
  }
  return best;
}

/// Each unsigned format is followed by its signed twin.
constexpr std::array kIntegers = {SampleFormat::u8,  SampleFormat::s8,    SampleFormat::u16,
                                  SampleFormat::s16, SampleFormat::u16be, SampleFormat::s16be};

std::size_t place_of(SampleFormat format) {
  return static_cast<std::size_t>(std::ranges::find(kIntegers, format) - kIntegers.begin());
}
bool is_signed(SampleFormat format) { return place_of(format) % 2 == 1; }
SampleFormat twin_of(SampleFormat format) { return kIntegers.at(place_of(format) ^ 1U); }

/// How often `format` would make a small step into a leap from one end of its range to the other.
std::size_t count_wraps(std::span<const std::byte> bytes, SampleFormat format) {
  const std::size_t size = sample_bytes(format);
  const int flip = is_signed(format) ? 0x80 : 0;
  const bool top_last = format == SampleFormat::u16 || format == SampleFormat::s16;
  std::size_t count = 0;
  for (std::size_t i = top_last ? 1 : 0; i + size < bytes.size(); i += size) {
    const int step = (std::to_integer<int>(bytes[i]) ^ flip) - (std::to_integer<int>(bytes[i + size]) ^ flip);
    count += std::abs(step) > 232 ? 1 : 0;
  }
  return count;
}

}  // namespace

SampleFormat guess_format(std::span<const std::byte> bytes) {
  const auto block = telling_block(bytes);
  // Integers can pass for floats, but then both halves of each word carry the signal.
  if (looks_like_floats(block) && !(same_signal(block, 1, 2) && halves_alike(block)))
    return SampleFormat::f32;
  bool doubled = true;  // As when 8 bits were scaled to 16 by 257.
  for (std::size_t i = 0; doubled && i < block.size(); i += 2) doubled = block[i] == block[i + 1];

  const bool narrow = same_signal(block, 0, 1) && !doubled && !alternates(block);
  const auto formats = narrow ? std::span(kIntegers).subspan(0, 2) : std::span(kIntegers).subspan(2, 4);
  SampleFormat best = formats[0];
  double smoothest = -1;
  for (const SampleFormat format : formats) {
    if (const double rough = roughness(block, format); smoothest < 0 || rough < smoothest) {
      best = format;
      smoothest = rough;
    }
  }
  return count_wraps(bytes, twin_of(best)) < count_wraps(bytes, best) ? twin_of(best) : best;
}

SampleFormat guess_dump_format(const Container& container) {
  // A pipe must still hold its start when the search is over.
  const std::int64_t end = container.live ? 16 << 20 : std::numeric_limits<std::int64_t>::max();
  constexpr auto kBlock = static_cast<std::int64_t>(kBlockBytes);
  std::vector<std::byte> best;
  double most = 1.5;
  for (std::int64_t at = 0; at < end && most < kTelling; at += kBlock + at / 16 / kBlock * kBlock) {
    const auto block = container.samples->read(at, kBlockBytes).bytes;
    if (block.empty()) break;
    if (const double score = structure(block); score > most) {
      most = score;
      best.assign(block.begin(), block.end());
      // The signal may have begun late in this block, so the next is a better witness.
      const auto next = at > 0 ? container.samples->read(at + kBlock, kBlockBytes).bytes : block.first(0);
      if (next.size() == kBlockBytes && structure(next) > 1.5) best.assign(next.begin(), next.end());
    }
  }
  return best.empty() ? SampleFormat::u8 : guess_format(best);
}

SampleFormat format_with_room(std::span<const std::byte> bytes, SampleFormat format, double level) {
  if (format == SampleFormat::f32) return format;
  const double codes = sample_bytes(format) == 1 ? 256 : 65536;
  const double lowest = is_signed(format) ? -codes / 2 : 0;
  const bool fits = level >= lowest && level < lowest + codes;
  return fits || count_wraps(bytes, twin_of(format)) > 0 ? format : twin_of(format);
}

}  // namespace line21::dsp
