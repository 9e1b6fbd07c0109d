#include "dsp/samples/format_guess.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>

#include "dsp/math/statistics.h"
#include "dsp/samples/carriers.h"

namespace line21::dsp {
namespace {

/// A format is judged on one block, which at the usual rates holds a dozen lines or more.
constexpr std::size_t kBlockBytes = 1 << 16;
/// Top bytes that differ by no more than this, a 32nd of their range, are at the same level.
constexpr int kAlikeByteCodes = 8;
/// Scores of `variance_ratio`: a signal for sure, and the least that says anything.
constexpr double kSureVarianceRatio = 4;
constexpr double kFaintVarianceRatio = 1.5;
/// Two fields at the usual rates, which is what it takes to see all their levels.
constexpr std::size_t kLevelBytes = 2 << 20;

/// Whether nearly all the words, taken as IEEE 754 floats, are zero or of a size that samples could have.
bool looks_like_floats(std::span<const std::byte> bytes) {
  constexpr unsigned kMantissaBits = 23;
  constexpr int kExponentBias = 127;
  constexpr int kLowestExponent = kExponentBias - 40;   // Rounding error beside samples in volts.
  constexpr int kHighestExponent = kExponentBias + 33;  // 32-bit codes.
  constexpr std::size_t kWordsPerOutlier = 500;
  std::size_t outliers = 0;
  std::size_t zero = 0;

  const std::size_t count = bytes.size() / 4;
  for (std::size_t i = 0; i < count && outliers * kWordsPerOutlier <= count; ++i) {
    std::uint32_t word = 0;
    std::memcpy(&word, &bytes[4 * i], 4);
    const auto exponent = static_cast<int>(word >> kMantissaBits & 0xFFU);
    if (word << 1U == 0) {
      ++zero;
    } else if (exponent < kLowestExponent || exponent > kHighestExponent) {
      ++outliers;
    }
  }
  return outliers * kWordsPerOutlier <= count && zero + outliers < count;
}

/// Whether bytes `apart` from each other carry the same slow signal, as they do only if they are of one kind.
bool same_signal(std::span<const std::byte> bytes, std::size_t first, std::size_t apart) {
  constexpr std::size_t kRun = 64;
  // The power of their difference over that of their sum: 0 for one signal, and 1 or more for unrelated ones.
  constexpr double kMostDifferenceRatio = 0.35;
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
  return difference < kMostDifferenceRatio * sum.variance() * sum.count();
}

/// Whether most words that are not zero have nearly the same byte at the top of each half.
bool halves_alike(std::span<const std::byte> bytes) {
  int balance = 0;
  for (std::size_t i = 0; i + 4 <= bytes.size(); i += 4) {
    const int top = std::to_integer<int>(bytes[i + 3]);
    if (top != 0) balance += std::abs(top - std::to_integer<int>(bytes[i + 1])) <= kAlikeByteCodes ? 1 : -1;
  }
  return balance > 0;
}

/// The energy of the first difference.
double roughness(std::span<const std::byte> bytes, SampleFormat format) {
  std::vector<float> values = to_floats({bytes, format});
  if (values.empty()) return 0;
  std::adjacent_difference(values.begin(), values.end(), values.begin());
  return sum_of(std::span(values).subspan(1), [](double step) { return square(step); });
}

/// Flat 16-bit video alternates exactly between two different bytes, which 8-bit video never does for long.
bool alternates(std::span<const std::byte> bytes) {
  constexpr std::size_t kGroupBytes = 8;
  constexpr std::size_t kGroupsPerFlat = 50;  // Sync and blanking alone are flat for more of the time.
  std::size_t count = 0;
  for (std::size_t i = 0; i + kGroupBytes <= bytes.size(); i += kGroupBytes) {
    const int step = std::abs(std::to_integer<int>(bytes[i]) - std::to_integer<int>(bytes[i + 1]));
    count += step > kAlikeByteCodes && std::memcmp(&bytes[i], &bytes[i + 2], kGroupBytes - 2) == 0 ? 1 : 0;
  }
  return count > bytes.size() / kGroupBytes / kGroupsPerFlat;
}

/// The F ratio of an analysis of variance: how far the means of runs of every fourth byte vary, over what
/// white noise would give. Silence and noise, which say nothing of their format, score about 1 or less.
double variance_ratio(std::span<const std::byte> bytes) {
  constexpr std::size_t kRun = 32;
  constexpr double kLeastVariance = 0.05;  // So that silence with a stray code does not score.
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
    if (means.count() > 1)
      most = std::max(most, means.variance() / (scatter / means.count() / kRun + kLeastVariance));
  }
  return most;
}

std::vector<std::byte> bytes_at(ByteSource& source, std::int64_t at, std::size_t count) {
  std::vector<std::byte> bytes(count);
  bytes.resize(source.read(at, bytes) / 4 * 4);
  return bytes;
}

/// The place of the first block from `from` that has a signal, or else of the likeliest.
std::optional<std::int64_t> find_signal(ByteSource& source, std::int64_t from, std::int64_t end) {
  constexpr auto kBlock = static_cast<std::int64_t>(kBlockBytes);
  constexpr std::int64_t kStepsPerDistance = 16;  // The step grows, so a long blank leader costs few reads.
  std::optional<std::int64_t> best;
  double most = kFaintVarianceRatio;
  for (std::int64_t at = from; at < end && most < kSureVarianceRatio;
       at += kBlock + (at - from) / kStepsPerDistance / kBlock * kBlock) {
    const auto block = bytes_at(source, at, kBlockBytes);
    if (block.empty()) break;
    if (const double score = variance_ratio(block); score > most) {
      most = score;
      best = at;
    }
  }
  if (!best) return best;
  // A block that is part leader and part video can score well and still mislead, so the next is preferred.
  const auto next = bytes_at(source, *best + kBlock, kBlockBytes);
  return next.size() == kBlockBytes && variance_ratio(next) > kFaintVarianceRatio ? *best + kBlock : *best;
}

/// Each unsigned format is followed by its signed twin.
constexpr std::array kIntegers = {SampleFormat::u8,  SampleFormat::s8,    SampleFormat::u16,
                                  SampleFormat::s16, SampleFormat::u16be, SampleFormat::s16be};

std::span<const SampleFormat> integer_formats(bool one_byte) {
  return one_byte ? std::span(kIntegers).subspan(0, 2) : std::span(kIntegers).subspan(2, 4);
}

std::size_t place_of(SampleFormat format) {
  return static_cast<std::size_t>(std::ranges::find(kIntegers, format) - kIntegers.begin());
}
bool is_signed(SampleFormat format) { return place_of(format) % 2 == 1; }
SampleFormat twin_of(SampleFormat format) { return kIntegers.at(place_of(format) ^ 1U); }

/// How often `format` would make a small step into a leap from one end of its range to the other.
std::size_t count_wraps(std::span<const std::byte> bytes, SampleFormat format) {
  constexpr int kWrapCodes = 232;  // Nine tenths of the range, which video never crosses in one sample.
  const std::size_t size = sample_bytes(format);
  const std::uint8_t flip = is_signed(format) ? 0x80 : 0;
  const bool top_last = format == SampleFormat::u16 || format == SampleFormat::s16;
  const auto* const data = reinterpret_cast<const std::uint8_t*>(bytes.data());
  // Every byte is tested, and those that are not a sample's top are masked, so that the loop can be
  // vectorised.
  const auto mask = static_cast<std::uint8_t>(size - 1);
  const std::uint8_t top = top_last ? 1 : 0;
  std::uint32_t count = 0;
  for (std::size_t i = 0; i + size < bytes.size(); ++i) {
    const std::uint8_t one = data[i] ^ flip;
    const std::uint8_t next = data[i + size] ^ flip;
    const std::uint8_t step = std::max(one, next) - std::min(one, next);
    count += static_cast<std::uint8_t>(step > kWrapCodes) &
             static_cast<std::uint8_t>((static_cast<std::uint8_t>(i) & mask) == top);
  }
  return count;
}

std::size_t count_wraps(ByteSource& source, std::int64_t from, SampleFormat format) {
  std::size_t count = 0;
  for (std::size_t done = 0; done < kLevelBytes; done += kBlockBytes)
    count += count_wraps(bytes_at(source, from + static_cast<std::int64_t>(done), kBlockBytes), format);
  return count;
}

SampleFormat smoothest_format(std::span<const std::byte> block) {
  // Integers can pass for floats, but then both halves of each word carry the signal.
  if (looks_like_floats(block) && !(same_signal(block, 1, 2) && halves_alike(block)))
    return SampleFormat::f32;
  bool doubled = true;  // As when 8 bits were scaled to 16 by 257.
  for (std::size_t i = 0; doubled && i < block.size(); i += 2) doubled = block[i] == block[i + 1];

  const bool narrow = same_signal(block, 0, 1) && !doubled && !alternates(block);
  const auto formats = integer_formats(narrow);
  SampleFormat best = formats[0];
  double smoothest = -1;
  for (const SampleFormat format : formats) {
    if (const double rough = roughness(block, format); smoothest < 0 || rough < smoothest) {
      best = format;
      smoothest = rough;
    }
  }
  return best;
}

/// A carrier is not smooth. It swings about the middle of the range, and the wrong format spreads it over all
/// of it.
std::optional<SampleFormat> carrier_format(std::span<const std::byte> block) {
  constexpr std::size_t kBinCodes = 8;
  // Chance leaves fewer bytes unmatched than one in so many, and top against bottom bytes leaves more.
  constexpr std::size_t kBytesPerUnlike = 8;
  // The histogram of the even bytes less that of the odd. They are alike only if each byte is a sample.
  std::array<int, 256 / kBinCodes> balance{};
  for (std::size_t i = 0; i < block.size(); ++i)
    balance[std::to_integer<std::size_t>(block[i]) / kBinCodes] += i % 2 == 0 ? 1 : -1;
  std::size_t unlike = 0;
  for (const int each : balance) unlike += static_cast<std::size_t>(std::abs(each));

  const auto spread = [&](SampleFormat format) { return Moments(to_floats({block, format})).variance(); };
  const auto formats = integer_formats(kBytesPerUnlike * unlike < block.size());
  const SampleFormat best =
      looks_like_floats(block) ? SampleFormat::f32 : std::ranges::min(formats, {}, spread);
  const std::vector<float> samples = to_floats({block, best});
  return find_humps(samples).empty() && !looks_like_hifi(samples) ? std::nullopt : std::optional(best);
}

/// A name is overruled only by a format that is plainly smoother, over its own range.
bool contradicts(std::span<const std::byte> block, SampleFormat guess, SampleFormat named) {
  // Bytes read in pairs are still smooth, only at half the rate, so a narrower guess cannot win by much.
  constexpr double kRatioIfNarrower = 0.9;
  constexpr double kRatioOtherwise = 0.4;
  constexpr double kNeverZero = 1e-30;
  const auto relative = [&](SampleFormat format) {  // The von Neumann ratio.
    const std::vector<float> values = to_floats({block, format});
    return roughness(block, format) /
           (Moments(values).variance() * static_cast<double>(values.size()) + kNeverZero);
  };
  if (guess == named || variance_ratio(block) < kSureVarianceRatio) return false;
  if (named == SampleFormat::f32) return !looks_like_floats(block);
  const bool narrower = sample_bytes(guess) < sample_bytes(named);
  return relative(guess) < (narrower ? kRatioIfNarrower : kRatioOtherwise) * relative(named);
}

SampleFormat better_sign(SampleFormat format, ByteSource& source, std::int64_t at) {
  if (format == SampleFormat::f32) return format;
  const std::size_t wraps = count_wraps(source, at, format);
  return wraps > 0 && count_wraps(source, at, twin_of(format)) < wraps ? twin_of(format) : format;
}

void set_format(Container& container, SampleFormat format) {
  container.samples = stored_samples(container.untyped, format);
  container.sample_format = format_name(format);
  container.stored_bytes = sample_bytes(format);
}

}  // namespace

Container settle_format(const Container& container, std::int64_t from, Reach reach) {
  if (!container.untyped) return container;
  ByteSource& source = *container.untyped;
  constexpr std::int64_t kPipeReachBytes = 16 << 20;
  static_assert(kPipeReachBytes < kPipeMemoryBytes, "a pipe must still hold `from` when the search is over");
  constexpr std::int64_t kProbeReachBytes = 1 << 18;
  const std::int64_t farthest = container.live ? from + kPipeReachBytes : kNoEnd;
  const auto signal = find_signal(source, from, reach == Reach::whole ? farthest : from + kProbeReachBytes);

  const auto block = bytes_at(source, signal.value_or(from), kBlockBytes);
  SampleFormat format = container.named.value_or(SampleFormat::u8);
  if (const auto carrier = reach == Reach::probe ? carrier_format(block) : std::nullopt) {
    format = *carrier;
  } else if (signal) {
    const SampleFormat guess = smoothest_format(block);
    if (!container.named || contradicts(block, guess, format)) format = better_sign(guess, source, *signal);
  }
  Container settled = container;
  set_format(settled, format);
  if (container.named == format) settled.untyped = nullptr;
  if (container.named && *container.named != format)
    settled.notices.push_back({NoticeCode::format_mismatch,
                               0,
                               {std::string(format_name(*container.named)), settled.sample_format}});
  return settled;
}

bool leave_room_for(double white, Container& container, std::int64_t from) {
  const SampleFormat format =
      container.untyped ? parse_sample_type(container.sample_format)->format : SampleFormat::f32;
  if (format == SampleFormat::f32) return false;
  const double codes = sample_bytes(format) == 1 ? 256 : 65536;
  const double lowest = is_signed(format) ? -codes / 2 : 0;
  if (white >= lowest && white < lowest + codes) return false;
  if (count_wraps(*container.untyped, from, twin_of(format)) > 0) return false;
  set_format(container, twin_of(format));
  return true;
}

}  // namespace line21::dsp
