#include "decoder/xds/rating.h"

#include <array>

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
/// The flags that each US level allows (Table 21).
constexpr std::array<unsigned, 8> kAllowedFlags = {0, 0, Rating::kViolence, 0, 15, 15, 14, 0};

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
  const bool a2 = (first & 0x20) != 0;
  const bool a3 = (second & 0x08) != 0;
  if ((first & 0x08) == 0) return {System::mpa, first & 7, 0, (second & 7) != 0};
  if ((first & 0x10) == 0)
    return {System::us_tv, second & 7, (a2 ? 1U : 0U) | (static_cast<unsigned>(second) >> 2U & 14U),
            (first & 7) != 0};
  if (a3) return {System::reserved};
  return {a2 ? System::canadian_french : System::canadian_english, second & 7, 0,
          (first & 7) != 0 || (second & 0x30) != 0};
}

std::optional<Rating> Rating::from_composite(std::string_view data) {
  if (data.size() < 6 || (data[5] & 0x48) != 0x40) return std::nullopt;
  return from_bytes(data[5], 0x40);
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
  constexpr std::array kSystemBits = {0x00U, 0x08U, 0x18U, 0x38U, 0x18U};
  const auto code = static_cast<unsigned>(level);
  const bool mpa = system == System::mpa;
  return {static_cast<char>(0x40U | kSystemBits[static_cast<std::size_t>(system)] | (flags & 1U) << 5U |
                            (mpa ? code : 0)),
          static_cast<char>(0x40U | (flags & 14U) << 2U | (mpa ? 0 : code) |
                            (system == System::reserved ? 8U : 0U))};
}

std::string Rating::text() const {
  if (system == System::reserved) return "reserved";
  std::string out(kLevelNames[static_cast<std::size_t>(system)][level]);
  if (out.empty()) return "invalid";
  char separator = '-';
  for (unsigned bit = 0; bit < 4; ++bit) {
    if ((flags >> bit & 1U) == 0) continue;
    out += separator;
    if (bit == 3 && level == kTvY7) out += 'F';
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
