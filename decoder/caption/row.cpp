#include "decoder/caption/row.h"

#include <algorithm>
#include <cassert>
#include <functional>

#include "decoder/characters.h"

namespace line21::decoder {

using Kind = Code::Kind;

bool has_ink(const Row& row) { return std::ranges::any_of(row, &Cell::inked); }

StyledRow styled(const Row& row, int number) {
  constexpr float kDoubtedRisk = 0.02F;  // Low enough that a caption worth a look has a mark, as a rule.
  int first = 0;
  int end = kColumns;
  while (first < end && !row[first].inked()) ++first;
  while (end > first && !row[end - 1].inked()) --end;
  StyledRow out{number, first + 1, {}};
  for (int column = first; column < end; ++column) {
    const Cell& cell = row[column];
    assert(cell.glyph != 0 || !out.spans.empty());  // The first cell has ink.
    // A gap has no style of its own to show. It joins the text before it, unless that would underline it.
    Style style = cell.style;
    if (cell.glyph == 0) style = out.spans.back().style;
    if (cell.glyph == 0 || cell.attribute) style.underline = false;
    if (out.spans.empty() || out.spans.back().style != style) out.spans.push_back({"", style});
    append_utf8(out.spans.back().text, std::max(cell.glyph, U' '));
    if (cell.risk >= kDoubtedRisk) out.doubted_columns.push_back(column + 1);
  }
  return out;
}

bool Cursor::changes_row(const Code& code) {
  switch (code.kind) {
    case Kind::command:
      return code.is(Command::bs) || code.is(Command::der) || code.is(Command::fon);
    case Kind::character:
    case Kind::extended:
    case Kind::mid_row:
    case Kind::background:
    case Kind::black:
      return true;
    default:
      return false;
  }
}

bool Cursor::would_destroy(const Row& row, const Code& code) const {
  const auto precious = [](const Cell& cell) { return cell.fresh && cell.inked(); };
  if (at_margin_) return false;
  if (code.is(Command::der)) return std::any_of(row.begin() + column_, row.end(), precious);
  const bool writes_here =
      code.kind == Kind::character || code.kind == Kind::mid_row || code.is(Command::fon);
  return writes_here && precious(row[column_]) && row[column_].glyph != code.glyph;
}

Cell Cursor::behind(const Row& row) const {
  if (at_margin_) return row.back();
  return column_ > 0 ? row[column_ - 1] : Cell();
}

Style Cursor::style_here(const Row& row) const {
  if (next_style_) return *next_style_;
  return column_ > 0 && row[column_ - 1].glyph != 0 ? row[column_ - 1].style : pen_;  // C.7
}

void Cursor::put(Row& row, char32_t glyph, const Style& style, bool attribute) {
  assert(column_ >= 0 && column_ < kColumns);  // No indent passes 28, and tabs and text stop at the margin.
  pen_ = style;
  next_style_.reset();
  written_ = true;
  row[column_] = glyph == kTransparentSpace ? Cell() : Cell{glyph, style, attribute, true};
  // Text to the right takes its attributes from here, up to the next code or gap (C.7).
  const auto inherits = [](const Cell& cell) { return cell.glyph != 0 && !cell.attribute; };
  if (glyph != kTransparentSpace) {
    for (int next = column_ + 1; next < kColumns && inherits(row[next]); ++next) row[next].style = style;
  }
  at_margin_ = column_ == kColumns - 1;
  if (!at_margin_) ++column_;
}

void Cursor::step_back() {
  if (!at_margin_ && column_ > 0) --column_;
}

/// A standard decoder ignores these codes, and 6.2 wants one layout on all. So the code takes the place of
/// the space sent before it, and without one takes no cell.
void Cursor::restyle(Row& row, const Style& style) {
  if (behind(row).glyph != U' ') {
    next_style_ = style;
    return;
  }
  step_back();
  put(row, U' ', style, true);
}

void Cursor::erase(Row& row, int from, int to) {
  std::fill(row.begin() + from, row.begin() + to, Cell());
  column_ = from;
  at_margin_ = false;
  next_style_.reset();
  pen_ = from < pac_column_ ? Style() : pac_style_;  // C.14; text on the left still comes first.
}

void Cursor::edit(Row& row, const Code& code) {
  Style style = style_here(row);
  switch (code.kind) {
    case Kind::character:
      return put(row, code.glyph, style, false);
    case Kind::extended:  // Replaces the stand-in before it, unless it is first on its row (6.4.2).
      if (written_ || std::any_of(row.begin(), row.begin() + column_, std::mem_fn(&Cell::inked))) step_back();
      return put(row, code.glyph, style, false);
    case Kind::black:
    case Kind::mid_row:
      if (!code.style.italic) style.colour = code.style.colour;
      style.italic = code.style.italic;
      style.underline = code.style.underline;
      style.flash = false;
      return code.kind == Kind::black ? restyle(row, style) : put(row, U' ', style, true);
    case Kind::background:
      style.background = code.style.background;
      style.opacity = code.style.opacity;
      return restyle(row, style);
    case Kind::pac:
      column_ = pac_column_ = code.number;
      at_margin_ = written_ = false;
      next_style_.reset();
      pen_ = pac_style_ = code.style;
      return;
    case Kind::tab:
      column_ = std::min(column_ + code.number, kColumns - 1);
      return;
    default:
      break;
  }
  if (code.is(Command::fon)) {
    style.flash = true;
    put(row, U' ', style, true);
  } else if (code.is(Command::bs) && column_ > 0) {
    erase(row, column_ - 1, at_margin_ ? kColumns : column_);  // C.13
  } else if (code.is(Command::der)) {
    erase(row, column_, kColumns);
  }
}

}  // namespace line21::decoder
