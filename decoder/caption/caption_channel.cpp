#include "decoder/caption/caption_channel.h"

#include <algorithm>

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
  const int column = std::max(0, kColumns - 1 - cursor_.room());
  if (mode_ != CaptionMode::pop_on) return display_.add_risk(row_, column, risk);
  hidden_[row_][column].risk = either(hidden_[row_][column].risk, risk);
}

void CaptionChannel::risk_loss(std::int64_t frame, float risk) {
  if (written_frame_ && frame - *written_frame_ <= kDoubtFrames) add_risk(risk);
  loss_risk_ = frame - loss_frame_ <= kDoubtFrames ? either(loss_risk_, risk) : risk;
  loss_frame_ = frame;
}

void CaptionChannel::note_written(std::int64_t frame, float risk) {
  // A lost row may lie before both copies of the next one's address.
  const bool follows_loss = frame - loss_frame_ <= kDoubtFrames + 1;
  add_risk(either(risk, follows_loss ? loss_risk_ : 0));
  loss_risk_ = 0;
  written_frame_ = frame;
}

void CaptionChannel::act(std::int64_t frame, const Code& code) {
  const bool erases = code.is(Command::edm);
  const bool restarts_loading = code.is(Command::enm) && mode_ == CaptionMode::pop_on;
  if ((!sending_since_ && !erases) || restarts_loading) sending_since_ = frame;
  apply(frame, code);
  written_frame_.reset();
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
  written_frame_.reset();
  display_.erase(frame);
  hidden_ = {};
  cursor_ = {};
  row_ = base_row_ = kRows - 1;
  rolling_ = addressed_ = false;
  sending_since_.reset();
  mode_ = CaptionMode::pop_on;
}

}  // namespace line21::decoder
