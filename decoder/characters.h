// The character sets of line 21 (CTA-608-E 6.4, Tables 4 to 10, 49 and 50), and UTF-8.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace line21::decoder {

constexpr char32_t kSolidBlock = U'█';
constexpr char32_t kTransparentSpace = U'\u00A0';

constexpr int kBasicCharacters = 96;
constexpr int kSpecialCharacters = 16;
constexpr int kExtendedCharacters = 64;
/// The basic character that is the solid block.
constexpr int kSolidBlockCode = 0x7F;

/// For 20 to 7F.
char32_t basic_character(int code);
/// For 11 30 to 11 3F, by `index` 0 to 15.
char32_t special_character(int index);
/// For 12 20 to 12 3F and then 13 20 to 13 3F, by `index` 0 to 63.
char32_t extended_character(int index);
/// The basic character that is sent before an extended one, for decoders that lack it.
char extended_stand_in(int index);

/// The selections of Table 4, by second byte less 24.
constexpr std::array<std::string_view, 7> kCharacterSetNames = {
    "standard",   "standard, double size", "first private",   "second private",
    "GB 2312-80", "KS C 5601-1987",        "first registered"};
constexpr int kChineseSet = 4;
constexpr int kKoreanSet = 5;
constexpr bool is_two_byte_set(int set) { return set == kChineseSet || set == kKoreanSet; }
/// A solid block if the set has no such character.
char32_t two_byte_character(int set, int first, int second);

constexpr bool is_printable_ascii(char c) { return c >= ' ' && c <= '~'; }

constexpr char32_t kLastCodePoint = 0x10FFFF;
/// UTF-16 sends a code point past FFFF as two of these, with ten bits in each.
constexpr bool is_high_surrogate(char32_t unit) { return unit >= 0xD800 && unit < 0xDC00; }
constexpr bool is_low_surrogate(char32_t unit) { return unit >= 0xDC00 && unit < 0xE000; }

void append_utf8(std::string& out, char32_t character);
/// Nothing if `text` is not valid UTF-8.
std::optional<std::u32string> from_utf8(std::string_view text);

/// Basic characters as UTF-8, without nulls and without spaces at the ends.
std::string basic_text(std::string_view codes);

}  // namespace line21::decoder
