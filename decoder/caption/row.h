// One row of the grid, and the cursor that edits it. Captions and Text share these rules.
#pragma once

#include "decoder/codes.h"

namespace line21::decoder {

struct Cell {
  char32_t glyph = 0;  ///< Zero lets the picture through.
  Style style;
  bool attribute = false;                        ///< A code that takes a cell and shows as a space.
  bool fresh = false;                            ///< Written since the caption that holds it began.
  std::optional<std::int64_t> shown_frame = {};  ///< When it was written, if that was in view.
  float risk = 0;                                ///< That it is wrong, or that something beside it was lost.

  [[nodiscard]] bool inked() const { return glyph > U' '; }
};
using Row = std::array<Cell, kColumns>;
using Screen = std::array<Row, kRows>;

bool has_ink(const Row& row);
/// `number` counts from 1. Has no spans if the row is blank.
StyledRow styled(const Row& row, int number);

class Cursor {
 public:
  /// Whether `code` is one that `edit` acts on and that can change the row.
  static bool changes_row(const Code& code);

  /// Acts on a character, attribute, tab, BS or DER, or on a PAC's indent and style.
  void edit(Row& row, const Code& code);
  /// Whether that would wipe out fresh text, other than to correct it.
  [[nodiscard]] bool would_destroy(const Row& row, const Code& code) const;

  [[nodiscard]] int column() const { return column_; }
  /// Cells that can yet be written without overwriting column 32.
  [[nodiscard]] int room() const { return at_margin_ ? 0 : kColumns - column_; }
  /// The cell just written, or else the one to the left; blank in column 1.
  [[nodiscard]] Cell behind(const Row& row) const;

 private:
  [[nodiscard]] Style style_here(const Row& row) const;
  void put(Row& row, char32_t glyph, const Style& style, bool attribute);
  void step_back();
  void restyle(Row& row, const Style& style);
  void erase(Row& row, int from, int to);

  int column_ = 0;
  bool at_margin_ = false;  ///< Column 32 has been written, and the cursor could not move on.
  bool written_ = false;    ///< A cell has been written since the row was addressed.
  Style pen_;
  std::optional<Style> next_style_;  ///< From a code that took no cell.
  Style pac_style_;
  int pac_column_ = 0;
};

}  // namespace line21::decoder
