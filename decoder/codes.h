// Control pairs: 10-1F then 20-7F, parity removed. Bit 3 of the first byte selects data channel 2.
//
//   10 20-2F  background          12, 13 20-3F  extended character     17 21-23  tab offset
//   11 20-2F  mid-row code        14, 15 20-2F  command (15: field 2)  17 24-2A  character set
//   11 30-3F  special character   16 20-32      Text marker (G.2)      17 2D-2F  clear background, black
//   10-17 40-7F  preamble address code (PAC)
#pragma once

#include <string>

#include "decoder/events.h"

namespace line21::decoder {

/// By second byte less 20.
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
  int number =
      0;  ///< A PAC's indent, a tab's columns, a set, a marker's second byte, or a character's own byte.
  Style style;

  [[nodiscard]] bool is(Command other) const { return kind == Kind::command && command == other; }
  [[nodiscard]] bool is_roll_up() const { return is(Command::ru2) || is(Command::ru3) || is(Command::ru4); }
  /// The six commands that end Text mode (C.16).
  [[nodiscard]] bool selects_captions() const {
    return is_roll_up() || is(Command::rcl) || is(Command::rdc) || is(Command::eoc);
  }
  [[nodiscard]] bool selects_text() const { return is(Command::tr) || is(Command::rtd); }

  static Code of(Command command) { return {.kind = Kind::command, .command = command, .style = {}}; }
  static Code of(char32_t glyph, int byte = 0) {
    return {.kind = Kind::character, .glyph = glyph, .number = byte, .style = {}};
  }
};

constexpr bool is_control(int first) { return first >= 0x10 && first < 0x20; }
constexpr bool is_xds_control(int first) { return first >= 0x01 && first < 0x10; }
constexpr int kXdsEnd = 0x0F;

Code parse_code(int first, int second);
std::string describe(const Code& code);

}  // namespace line21::decoder
