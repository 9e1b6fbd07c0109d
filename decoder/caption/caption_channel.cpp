#include "decoder/caption/caption_channel.h"

#include <algorithm>
#include <utility>

namespace line21::decoder {

namespace {

/// A damaged pair this near to a caption's first or last may have been part of it: codes are sent twice.
constexpr std::int64_t kDoubtFrames = 2;

}  // namespace

void CaptionChannel::doubt(std::int64_t frame, bool repeat) {
  if (!repeat || sending_since_) last_doubt_ = frame;
  if (mode_ != CaptionMode::pop_on || repeat)
    display_.doubt_since(frame - (mode_ == CaptionMode::pop_on ? 1 : kDoubtFrames));
}

/// To the cell that was written last.
void CaptionChannel::add_risk(float risk) {
  if (!written_) return;
  if (mode_ != CaptionMode::pop_on) return display_.add_risk(written_->row, written_->column, risk);
  Cell& cell = hidden_[written_->row][written_->column];
  cell.risk = either(cell.risk, risk);
}

void CaptionChannel::risk_loss(std::int64_t frame, float risk) {
  if (written_ && frame - written_->frame <= kDoubtFrames) add_risk(risk);
  if (frame - loss_.frame > kDoubtFrames) loss_ = {};
  loss_ = {frame, loss_.pairs + 1, either(loss_.risk, risk)};
}

/// One pair lost before a code was most likely its first copy. More may have been a row, and count against
/// the next character, or if the caption ends first, against the last.
void CaptionChannel::carry_loss_past(std::int64_t frame, const Code& code) {
  if (loss_.pairs < 2 || frame - loss_.frame > kDoubtFrames) loss_ = {};
  loss_.frame = frame;
  if (code.is(Command::eoc) || code.is(Command::cr)) add_risk(std::exchange(loss_, {}).risk);
  const bool keeps_cells = code.kind == Code::Kind::command
                               ? code.is(Command::edm) && mode_ == CaptionMode::pop_on
                               : code.kind != Code::Kind::pac || mode_ != CaptionMode::roll_up;
  if (!keeps_cells) written_.reset();
}

void CaptionChannel::note_written(std::int64_t frame, float risk) {
  written_ = {frame, row_, std::max(0, kColumns - 1 - cursor_.room())};
  const Loss loss = std::exchange(loss_, {});
  add_risk(either(risk, frame - loss.frame <= kDoubtFrames ? loss.risk : 0));
}

void CaptionChannel::act(std::int64_t frame, const Code& code) {
  const bool erases = code.is(Command::edm);
  const bool restarts_loading = code.is(Command::enm) && mode_ == CaptionMode::pop_on;
  if ((!sending_since_ && !erases) || restarts_loading) sending_since_ = frame;
  if (code.glyph == 0) carry_loss_past(frame, code);
  apply(frame, code);
  if (code.glyph != 0) note_written(frame, code.risk);
  if (sending_since_ && last_doubt_ && *last_doubt_ >= *sending_since_ - kDoubtFrames)
    display_.doubt_since(frame);
  const bool ends_direct_caption = mode_ != CaptionMode::pop_on && (erases || code.is(Command::cr));
  if (code.is(Command::eoc) || ends_direct_caption) {
    sending_since_.reset();
    last_doubt_.reset();
  }
}

void CaptionChannel::apply(std::int64_t frame, const Code& code) {
  const bool changes = Cursor::changes_row(code);
  if (code.kind == Code::Kind::command && !changes) return obey(frame, code);
  if (mode_ == CaptionMode::roll_up) addressed_ = true;
  if (code.kind == Code::Kind::pac && mode_ == CaptionMode::roll_up) {
    set_base_row(frame, code.row);
  } else if (code.kind == Code::Kind::pac) {
    row_ = code.row;
  }
  if (!changes || mode_ == CaptionMode::pop_on) return cursor_.edit(hidden_[row_], code);
  rolling_ = mode_ == CaptionMode::roll_up;
  display_.edit(frame, mode_, row_, cursor_, code);
}

void CaptionChannel::obey(std::int64_t frame, const Code& code) {
  if (code.is_roll_up()) return roll_up(frame, roll_up_depth(code.command));
  switch (code.command) {
    case Command::rcl:
      mode_ = CaptionMode::pop_on;
      break;
    case Command::rdc:
      mode_ = CaptionMode::paint_on;
      break;
    case Command::edm:
      display_.erase(frame);
      addressed_ = false;
      break;
    case Command::enm:
      hidden_ = {};
      break;
    case Command::eoc:
      display_.swap(frame, hidden_);
      mode_ = CaptionMode::pop_on;
      rolling_ = false;
      cursor_ = {};
      break;
    case Command::cr:
      if (mode_ != CaptionMode::roll_up) break;
      display_.erase(frame, 0, base_row_ - depth_ + 2);
      display_.move(frame, -1);
      cursor_ = {};
      break;
    default:
      break;
  }
}

void CaptionChannel::roll_up(std::int64_t frame, int depth) {
  if (mode_ != CaptionMode::roll_up) hidden_ = {};
  if (!rolling_) display_.erase(frame);
  if (!rolling_ || !addressed_) base_row_ = kRows - 1;
  if (!rolling_ || !addressed_ || row_ != base_row_) cursor_ = {};
  mode_ = CaptionMode::roll_up;
  rolling_ = true;
  depth_ = depth;
  set_base_row(frame, base_row_);
  display_.erase(frame, 0, base_row_ - depth_ + 1);
}

void CaptionChannel::set_base_row(std::int64_t frame, int row) {
  row = std::max(row, depth_ - 1);  // The depth comes first (C.4).
  if (row != base_row_) display_.move(frame, row - base_row_);
  row_ = base_row_ = row;
}

void CaptionChannel::clear(std::int64_t frame) {
  written_.reset();
  display_.erase(frame);
  hidden_ = {};
  cursor_ = {};
  row_ = base_row_ = kRows - 1;
  rolling_ = addressed_ = false;
  sending_since_.reset();
  mode_ = CaptionMode::pop_on;
}

}  // namespace line21::decoder
