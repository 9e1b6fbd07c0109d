#include "decoder/xds/rating.h"

#include <array>

#include "decoder/xds/types.h"
#include "dsp/ascii.h"

namespace line21::decoder {
namespace {

using System = Rating::System;

constexpr std::array<std::array<std::string_view, 8>, 4> kLevelNames = {{
    {"N/A", "G", "PG", "PG-13", "R", "NC-17", "X", "Not Rated"},
    {"None", "TV-Y", "TV-Y7", "TV-G", "TV-PG", "TV-14", "TV-MA", "None"},
    {"E", "C", "C8+", "G", "PG", "14+", "18+", ""},
    {"E", "G", "8 ans +", "13 ans +", "16 ans +", "18 ans +", "", ""},
}};
constexpr unsigned kAllButDialogue = Rating::kLanguage | Rating::kSex | Rating::kViolence;
constexpr unsigned kAllFlags = kAllButDialogue | Rating::kDialogue;
/// The flags that each US level allows (Table 21).
constexpr std::array<unsigned, 8> kAllowedFlags = {0,         0,         Rating::kViolence, 0,
                                                   kAllFlags, kAllFlags, kAllButDialogue,   0};

/// The bits that choose the system: the first three in character 1, and the last in character 2.
constexpr unsigned kBitA0 = 0x08;
constexpr unsigned kBitA1 = 0x10;
constexpr unsigned kBitA2 = 0x20;
constexpr unsigned kBitA3 = 0x08;

std::string folded(std::string_view text) {
  std::string out;
  for (const char c : text) {
    if (c != ' ' && c != '-' && c != ',') out += to_upper(c);
  }
  return out;
}

std::optional<unsigned> parse_flags(std::string_view letters, int level) {
  if (level == Rating::kTvY7 && !letters.empty())
    return letters == "FV" ? std::optional<unsigned>(Rating::kViolence) : std::nullopt;
  unsigned flags = 0;
  for (const char letter : letters) {
    const std::size_t bit = std::string_view("DLSV").find(letter);
    if (bit == std::string_view::npos) return std::nullopt;
    flags |= 1U << bit;
  }
  return flags;
}

}  // namespace

Rating Rating::from_bytes(int first, int second) {
  const bool a0 = (first & kBitA0) != 0;
  const bool a1 = (first & kBitA1) != 0;
  const bool a2 = (first & kBitA2) != 0;
  const bool a3 = (second & kBitA3) != 0;
  const int r = first & 7;
  const int g = second & 7;
  const unsigned lsv = static_cast<unsigned>(second) >> 2U & kAllButDialogue;
  if (!a0) return {System::mpa, r, 0, g != 0};
  if (!a1) return {System::us_tv, g, (a2 ? kDialogue : 0U) | lsv, r != 0};
  if (a3) return {System::reserved};
  return {a2 ? System::canadian_french : System::canadian_english, g, 0, r != 0 || lsv != 0};
}

std::optional<Rating> Rating::from_composite(std::string_view data) {
  if (data.size() <= kCompositeAdvisoryOffset) return std::nullopt;
  const char first = data[kCompositeAdvisoryOffset];
  const bool is_mpa = (first & kXdsBinaryBit) != 0 && (first & kBitA0) == 0;
  if (!is_mpa) return std::nullopt;
  return from_bytes(first, kXdsBinaryBit);
}

std::optional<Rating> Rating::parse(std::string_view text) {
  std::string name = folded(text);
  std::size_t first_system = 0;
  std::size_t last_system = 3;
  if (name.starts_with("MPA:")) last_system = 0;
  if (name.starts_with("CE:")) first_system = last_system = 2;
  if (name.starts_with("CF:")) first_system = last_system = 3;
  if (first_system == last_system) name.erase(0, name.find(':') + 1);
  if (name == "NR") name = "NOTRATED";
  // A flag alone stands for the lowest level that allows it (L.11).
  if (name == "FV") name = "TVY7FV";
  if (!name.empty() && parse_flags(name, kTvPg)) name = "TVPG" + name;

  for (std::size_t system = first_system; system <= last_system; ++system) {
    for (int level = 0; level < 8; ++level) {
      const std::string base = folded(kLevelNames[system][level]);
      const auto flags = !base.empty() && name.starts_with(base)
                             ? parse_flags(name.substr(base.size()), level)
                             : std::nullopt;
      const Rating rating{static_cast<System>(system), level, flags.value_or(0)};
      if (flags && rating.valid()) return rating;
    }
  }
  return std::nullopt;
}

std::string Rating::bytes() const {
  constexpr std::array kSystemBits = {0U, kBitA0, kBitA0 | kBitA1, kBitA0 | kBitA1 | kBitA2, kBitA0 | kBitA1};
  const auto code = static_cast<unsigned>(level);
  const bool mpa = system == System::mpa;
  const unsigned first =
      kSystemBits[static_cast<std::size_t>(system)] | (flags & kDialogue) << 5U | (mpa ? code : 0);
  const unsigned second =
      (flags & kAllButDialogue) << 2U | (mpa ? 0 : code) | (system == System::reserved ? kBitA3 : 0U);
  return {static_cast<char>(kXdsBinaryBit | first), static_cast<char>(kXdsBinaryBit | second)};
}

std::string Rating::text() const {
  if (system == System::reserved) return "reserved";
  std::string out(kLevelNames[static_cast<std::size_t>(system)][level]);
  if (out.empty()) return "invalid";
  char separator = '-';
  for (unsigned bit = 0; bit < 4; ++bit) {
    if ((flags >> bit & 1U) == 0) continue;
    out += separator;
    if (1U << bit == kViolence && level == kTvY7) out += 'F';
    out += "DLSV"[bit];
    separator = ',';
  }
  return out;
}

std::string_view Rating::system_name() const {
  constexpr std::array<std::string_view, 5> kNames = {"MPA", "US TV", "Canadian English", "Canadian French",
                                                      "reserved"};
  return kNames[static_cast<std::size_t>(system)];
}

bool Rating::valid() const {
  if (system == System::reserved) return true;
  const unsigned allowed = system == System::us_tv ? kAllowedFlags[level] : 0;
  return !stray_bits && (flags & ~allowed) == 0 &&
         !kLevelNames[static_cast<std::size_t>(system)][level].empty();
}

}  // namespace line21::decoder
