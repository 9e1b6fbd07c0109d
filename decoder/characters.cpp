#include "decoder/characters.h"

#include <iconv.h>

#include <bit>

namespace line21::decoder {
namespace {

constexpr std::u32string_view kBasic =
    U" !\"#$%&'()á+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[é]íóúabcdefghijklmnopqrstuvwxyzç÷Ññ█";
constexpr std::u32string_view kSpecial = U"®°½¿™¢£♪à\u00A0èâêîôû";
constexpr std::u32string_view kExtended =
    U"ÁÉÓÚÜü‘¡*'—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤│ÅåØø┌┐└┘";
constexpr std::string_view kStandIns = "AEOUUu'!.'-cs.\"\"AACEEEeIIiOUuU\"\"AaIIiOoOo()/.-!-AaOosY$!AaOo++++";
static_assert(kBasic.size() == kBasicCharacters && kSpecial.size() == kSpecialCharacters);
static_assert(kExtended.size() == kExtendedCharacters && kStandIns.size() == kExtendedCharacters);

constexpr bool is_utf8_continuation(char byte) { return (byte & 0xC0) == 0x80; }

}  // namespace

char32_t basic_character(int code) { return kBasic[code - 0x20]; }
char32_t special_character(int index) { return kSpecial[index]; }
char32_t extended_character(int index) { return kExtended[index]; }
char extended_stand_in(int index) { return kStandIns[index]; }

char32_t two_byte_character(int set, int first, int second) {
  // EUC is these sets with the top bit of each byte set.
  iconv_t converter = iconv_open("UTF-32LE", set == kChineseSet ? "EUC-CN" : "EUC-KR");
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return kSolidBlock;
  std::array<char, 2> in = {static_cast<char>(first | 0x80), static_cast<char>(second | 0x80)};
  char32_t character = 0;
  char* from = in.data();
  char* to = reinterpret_cast<char*>(&character);
  std::size_t in_left = in.size();
  std::size_t out_left = sizeof character;
  iconv(converter, &from, &in_left, &to, &out_left);
  iconv_close(converter);
  return in_left == 0 && character >= 0xA0 ? character : kSolidBlock;
}

void append_utf8(std::string& out, char32_t character) {
  if (character < 0x80) return out.push_back(static_cast<char>(character));
  unsigned trailing = character < 0x800 ? 1 : 2;
  if (character >= 0x10000) trailing = 3;
  out.push_back(static_cast<char>(0xFF80U >> trailing | character >> (6 * trailing)));
  while (trailing-- > 0) out.push_back(static_cast<char>(0x80U | (character >> (6 * trailing) & 0x3FU)));
}

std::optional<std::u32string> from_utf8(std::string_view text) {
  std::u32string out;
  for (std::size_t i = 0; i < text.size();) {
    const auto lead = static_cast<unsigned char>(text[i++]);
    const int ones = std::countl_one(lead);
    if (ones == 1 || ones > 4) return std::nullopt;
    char32_t character = lead & 0x7FU >> ones;
    for (int k = 1; k < ones; ++k, ++i) {
      if (i == text.size() || !is_utf8_continuation(text[i])) return std::nullopt;
      character = character << 6U | (static_cast<unsigned char>(text[i]) & 0x3FU);
    }
    constexpr std::array<char32_t, 5> kLeast = {0, 0, 0x80, 0x800, 0x10000};
    const bool overlong = character < kLeast[ones];
    const bool surrogate = is_high_surrogate(character) || is_low_surrogate(character);
    if (overlong || surrogate || character > kLastCodePoint) return std::nullopt;
    out.push_back(character);
  }
  return out;
}

std::string basic_text(std::string_view codes) {
  std::string out;
  for (const char code : codes) {
    if (code > ' ' || (code == ' ' && !out.empty())) append_utf8(out, basic_character(code));
  }
  out.erase(out.find_last_not_of(' ') + 1);
  return out;
}

}  // namespace line21::decoder
