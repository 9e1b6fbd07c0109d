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
  style.italic = (bits & 0x0E) == 0x0E;
  style.colour = style.italic ? Colour::white : static_cast<Colour>(bits >> 1 & 7);
  style.underline = (bits & 1) != 0;
  return style;
}

void parse_pac(int first, int second, Code& code) {
  const auto* const row = std::ranges::find(kRowCodes, std::pair(first, second >= 0x60));
  if (row == kRowCodes.end()) return;
  const bool indents = (second & 0x10) != 0;
  code.kind = Kind::pac;
  code.row = static_cast<int>(row - kRowCodes.begin());
  code.number = indents ? 4 * (second >> 1 & 7) : 0;
  code.style = style_of(indents ? second & 1 : second);
}

void parse_miscellaneous(int second, Code& code) {
  if (second >= 0x21 && second <= 0x23) {
    code.kind = Kind::tab;
    code.number = second - 0x20;
  } else if (second >= 0x24 && second <= 0x2A) {
    code.kind = Kind::character_set;
    code.number = second - 0x24;
  } else if (second == 0x2D) {
    code.kind = Kind::background;
    code.style.opacity = Opacity::transparent;
  } else if (second == 0x2E || second == 0x2F) {
    code.kind = Kind::black;
    code.style.colour = Colour::black;
    code.style.underline = second == 0x2F;
  }
}

std::string style_words(const Style& style) {
  return fmt::format("{}{}", style.italic ? "italics" : name_of(style.colour),
                     style.underline ? ", underline" : "");
}

}  // namespace

Code parse_code(int first, int second) {
  Code code;
  code.channel = first >> 3 & 1;
  first &= ~8;
  if (second < 0x20) return code;
  const bool low = second < 0x30;
  if (second >= 0x40) {
    parse_pac(first, second, code);
  } else if (first == 0x10 && low) {
    code.kind = Kind::background;
    code.style.background = static_cast<Colour>(second >> 1 & 7);
    code.style.opacity = (second & 1) != 0 ? Opacity::semi_transparent : Opacity::opaque;
  } else if (first == 0x11 && low) {
    code.kind = Kind::mid_row;
    code.style = style_of(second);
  } else if (first == 0x11) {
    code.kind = Kind::character;
    code.glyph = special_character(second - 0x30);
  } else if (first == 0x12 || first == 0x13) {
    code.kind = Kind::extended;
    code.glyph = extended_character(32 * (first - 0x12) + second - 0x20);
  } else if ((first == 0x14 || first == 0x15) && low && second != 0x22 && second != 0x23) {
    // Real encoders, and Table 13, use field 1's commands on field 2, so either is taken on either.
    code.kind = Kind::command;
    code.command = static_cast<Command>(second - 0x20);
  } else if (first == 0x16 && second <= 0x32) {
    code.kind = Kind::marker;
    code.number = second;
  } else if (first == 0x17) {
    parse_miscellaneous(second, code);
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
      if (code.number >= 0x30) return kMarkers[code.number - 0x30];
      return code.number == 0x20 ? "ANS article name start" : fmt::format("page {}", code.number - 0x1F);
    case Kind::unassigned:
      break;
  }
  return "unassigned code";
}

}  // namespace line21::decoder
