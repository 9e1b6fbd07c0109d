// Control pairs: 10-1F then 20-7F, parity removed. Bit 3 of the first byte selects data channel 2.
//
//   10 20-2F  background          12, 13 20-3F  extended character     17 21-23  tab offset
//   11 20-2F  mid-row code        14, 15 20-2F  command (15: field 2)  17 24-2A  character set
//   11 30-3F  special character   16 20-32      Text marker (G.2)      17 2D-2F  clear background, black
//   10-17 40-7F  preamble address code (PAC)
#pragma once

#include <string>

#include "decoder/events.h"
#include "dsp/pair.h"

namespace line21::decoder {

/// First bytes, for data channel 1.
constexpr int kBackgroundPrefix = 0x10;
constexpr int kMidRowPrefix = 0x11;    ///< Also of the special characters.
constexpr int kExtendedPrefix = 0x12;  ///< And the next, for the second 32 characters.
constexpr int kCommandPrefix = 0x14;   ///< And the next, on field 2.
constexpr int kMarkerPrefix = 0x16;
constexpr int kTabPrefix = 0x17;  ///< Also of the character sets, a clear background and black.
constexpr int kSecondChannelBit = 0x08;

/// Second bytes.
constexpr int kFirstSpecialCharacter = 0x30;
constexpr int kWhiteAttribute = 0x20;  ///< The other colours follow in steps of two.
constexpr int kItalicAttribute = 0x2E;
constexpr int kUnderlineBit = 0x01;
constexpr int kClearBackground = 0x2D;
constexpr int kBlackForeground = 0x2E;
/// Those of the Text markers (G.2.2). Between the first two lie pages 2 to 16 (G.2.3).
constexpr int kArticleNameStart = 0x20;
constexpr int kArticleNameEnd = 0x30;
constexpr int kArticleClear = 0x31;
constexpr int kArticleEnd = 0x32;
constexpr int page_of_marker(int second) { return second - kArticleNameStart + 1; }

/// A decoder need show no more rows of captions than this at once (47 CFR 79.101(d)).
constexpr int kMostCaptionRows = 4;

/// The miscellaneous control codes, by second byte less 20.
enum class Command : std::uint8_t {
  rcl,
  bs,
  aof,
  aon,
  der,
  ru2,
  ru3,
  ru4,
  fon,
  rdc,
  tr,
  rtd,
  edm,
  cr,
  enm,
  eoc
};

/// For RU2, RU3 or RU4.
constexpr int roll_up_depth(Command command) {
  return 2 + static_cast<int>(command) - static_cast<int>(Command::ru2);
}

/// The first bytes of the PACs for rows 1 to 15, and whether each takes the upper half of the second.
constexpr std::array<std::pair<int, bool>, kRows> kRowCodes = {{{0x11, false},
                                                                {0x11, true},
                                                                {0x12, false},
                                                                {0x12, true},
                                                                {0x15, false},
                                                                {0x15, true},
                                                                {0x16, false},
                                                                {0x16, true},
                                                                {0x17, false},
                                                                {0x17, true},
                                                                {0x10, false},
                                                                {0x13, false},
                                                                {0x13, true},
                                                                {0x14, false},
                                                                {0x14, true}}};

struct Code {
  enum class Kind : std::uint8_t {
    unassigned,
    character,  ///< Basic or special.
    extended,
    pac,
    mid_row,
    background,
    black,
    tab,
    command,
    character_set,
    marker
  };
  Kind kind = Kind::unassigned;
  Command command = Command::rcl;
  int channel = 0;
  char32_t glyph = 0;
  int row = 0;  ///< From 0.
  /// A PAC's indent, a tab's columns, a set, a marker's second byte, or a basic character's own byte.
  int number = 0;
  Style style;
  float risk = 0;  ///< That it is not what was sent.

  [[nodiscard]] bool is(Command other) const { return kind == Kind::command && command == other; }
  [[nodiscard]] bool is_roll_up() const { return is(Command::ru2) || is(Command::ru3) || is(Command::ru4); }
  /// The six commands that end Text mode (C.16).
  [[nodiscard]] bool selects_captions() const {
    return is_roll_up() || is(Command::rcl) || is(Command::rdc) || is(Command::eoc);
  }
  [[nodiscard]] bool selects_text() const { return is(Command::tr) || is(Command::rtd); }
  /// These two act on the captions' memories even in Text mode (C.16).
  [[nodiscard]] bool erases_memory() const { return is(Command::edm) || is(Command::enm); }
  [[nodiscard]] bool is_basic_character() const { return kind == Kind::character && number != 0; }

  static Code of(Command command) { return {.kind = Kind::command, .command = command, .style = {}}; }
  static Code of(char32_t glyph, int byte = 0) {
    return {.kind = Kind::character, .glyph = glyph, .number = byte, .style = {}};
  }
};

// A byte without its parity is a null, an XDS code (01-0F), a control code's first byte, or a character.

constexpr int kXdsEnd = 0x0F;
constexpr bool is_xds_control(int first) { return first >= 0x01 && first < 0x10; }
/// Odd codes start a packet, and even ones continue it (Table 14).
constexpr bool is_xds_start(int first) { return is_xds_control(first) && first != kXdsEnd && first % 2 == 1; }
constexpr bool is_control(int first) { return first >= 0x10 && first < 0x20; }
/// Of either kind.
constexpr bool begins_code(int byte) { return byte > 0 && byte < 0x20; }
constexpr bool is_printing(int byte) { return byte >= 0x20; }

Code parse_code(int first, int second);
std::string describe(const Code& code);

}  // namespace line21::decoder
