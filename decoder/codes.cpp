#include "decoder/codes.h"

#include <fmt/format.h>

#include <algorithm>

#include "decoder/characters.h"

namespace line21::decoder {
namespace {

using Kind = Code::Kind;

/// The low four bits of a PAC or mid-row code: seven colours, then italics; bit 0 underlines.
Style style_of(int bits) {
  Style style;
  style.italic = (bits & 0x0E) == (kItalicAttribute & 0x0E);
  style.colour = style.italic ? Colour::white : static_cast<Colour>(bits >> 1 & 7);
  style.underline = (bits & kUnderlineBit) != 0;
  return style;
}

/// The second byte is  1, which of the first byte's two rows, indents, indent / 4 or colour (3 bits),
/// underline.
void parse_pac(int first, int second, Code& code) {
  const auto* const row = std::ranges::find(kRowCodes, std::pair(first, second >= 0x60));
  if (row == kRowCodes.end()) return;
  const bool indents = (second & 0x10) != 0;
  code.kind = Kind::pac;
  code.row = static_cast<int>(row - kRowCodes.begin());
  code.number = indents ? 4 * (second >> 1 & 7) : 0;
  code.style = style_of(indents ? second & kUnderlineBit : second);
}

void parse_tab_group(int second, Code& code) {
  if (second >= 0x21 && second <= 0x23) {
    code.kind = Kind::tab;
    code.number = second - 0x20;
  } else if (second >= 0x24 && second <= 0x2A) {
    code.kind = Kind::character_set;
    code.number = second - 0x24;
  } else if (second == kClearBackground) {
    code.kind = Kind::background;
    code.style.opacity = Opacity::transparent;
  } else if ((second & ~kUnderlineBit) == kBlackForeground) {
    code.kind = Kind::black;
    code.style.colour = Colour::black;
    code.style.underline = (second & kUnderlineBit) != 0;
  }
}

std::string style_words(const Style& style) {
  return fmt::format("{}{}", style.italic ? "italics" : name_of(style.colour),
                     style.underline ? ", underline" : "");
}

}  // namespace

Code parse_code(int first, int second) {
  Code code;
  code.channel = (first & kSecondChannelBit) != 0 ? 1 : 0;
  first &= ~kSecondChannelBit;
  if (!is_printing(second)) return code;
  const bool low = second < 0x30;
  const bool reserved_command = second == 0x22 || second == 0x23;  // AOF and AON.
  if (second >= 0x40) {
    parse_pac(first, second, code);
  } else if (first == kBackgroundPrefix && low) {
    code.kind = Kind::background;
    code.style.background = static_cast<Colour>(second >> 1 & 7);
    code.style.opacity = (second & 1) != 0 ? Opacity::semi_transparent : Opacity::opaque;
  } else if (first == kMidRowPrefix && low) {
    code.kind = Kind::mid_row;
    code.style = style_of(second);
  } else if (first == kMidRowPrefix) {
    code.kind = Kind::character;
    code.glyph = special_character(second - kFirstSpecialCharacter);
  } else if (first == kExtendedPrefix || first == kExtendedPrefix + 1) {
    code.kind = Kind::extended;
    code.glyph = extended_character(32 * (first - kExtendedPrefix) + second - 0x20);
  } else if ((first == kCommandPrefix || first == kCommandPrefix + 1) && low && !reserved_command) {
    // Real encoders, and Table 13, use field 1's commands on field 2, so either is taken on either.
    code.kind = Kind::command;
    code.command = static_cast<Command>(second - 0x20);
  } else if (first == kMarkerPrefix && second <= kArticleEnd) {
    code.kind = Kind::marker;
    code.number = second;
  } else if (first == kTabPrefix) {
    parse_tab_group(second, code);
  }
  return code;
}

std::string describe(const Code& code) {
  constexpr std::array<const char*, 16> kCommands = {"RCL resume caption loading",
                                                     "BS backspace",
                                                     "",
                                                     "",
                                                     "DER delete to end of row",
                                                     "RU2 roll-up, 2 rows",
                                                     "RU3 roll-up, 3 rows",
                                                     "RU4 roll-up, 4 rows",
                                                     "FON flash on",
                                                     "RDC resume direct captioning",
                                                     "TR text restart",
                                                     "RTD resume text display",
                                                     "EDM erase displayed memory",
                                                     "CR carriage return",
                                                     "ENM erase non-displayed memory",
                                                     "EOC end of caption"};
  constexpr std::array<const char*, 3> kMarkers = {"ANE article name end", "AC article clear",
                                                   "AE article end"};
  std::string glyph;
  append_utf8(glyph, code.glyph);
  switch (code.kind) {
    case Kind::character:
      return code.glyph == kTransparentSpace ? "transparent space" : "special character " + glyph;
    case Kind::extended:
      return "extended character " + glyph;
    case Kind::pac:
      return fmt::format("PAC row {}, column {}, {}", code.row + 1, code.number + 1, style_words(code.style));
    case Kind::mid_row:
    case Kind::black:
      return "mid-row " + style_words(code.style);
    case Kind::background:
      if (code.style.opacity == Opacity::transparent) return "background transparent";
      return fmt::format("background {}, {}", name_of(code.style.background), name_of(code.style.opacity));
    case Kind::tab:
      return fmt::format("TO{0} tab offset {0}", code.number);
    case Kind::command:
      return kCommands[static_cast<std::size_t>(code.command)];
    case Kind::character_set:
      return fmt::format("character set: {}", kCharacterSetNames[code.number]);
    case Kind::marker:
      if (code.number >= kArticleNameEnd) return kMarkers[code.number - kArticleNameEnd];
      if (code.number == kArticleNameStart) return "ANS article name start";
      return fmt::format("page {}", page_of_marker(code.number));
    case Kind::unassigned:
      break;
  }
  return "unassigned code";
}

}  // namespace line21::decoder
