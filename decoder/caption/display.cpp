#include "decoder/caption/display.h"

#include <algorithm>

namespace line21::decoder {
namespace {

/// Painting that resumes after this long is a new caption.
constexpr std::int64_t kPauseFrames = 45;

}  // namespace

void CaptionDisplay::report(Cue& cue, std::int64_t frame, int from, int to) {
  Caption caption{service_, cue.mode, std::max(cue.start, visible_since_), frame, {}, {}, cue.doubtful};
  if (!visible() || frame < caption.start_frame || (frame == caption.start_frame && cue.start < frame))
    return;
  caption.end_frame = std::max(frame, caption.start_frame + 1);
  if (cue.next_row && *cue.next_row < frame)
    caption.next_row_frame = std::max(*cue.next_row, caption.start_frame + 1);
  for (int row = from; row < to; ++row) {
    if (has_ink(screen_[row]))
      caption.rows.push_back(
          styled(screen_[row], (cue.mode == CaptionMode::roll_up ? cue.written_row : row) + 1));
  }
  cue.shown = true;
  if (!caption.rows.empty()) (*sink_)(caption);
}

void CaptionDisplay::close(std::optional<Cue>& cue, std::int64_t frame, int from, int to) {
  if (!cue) return;
  report(*cue, frame, from, to);
  if (!cue->shown && std::any_of(screen_.begin() + from, screen_.begin() + to, has_ink))
    ++(blocked_ ? hidden_by_block_ : hidden_by_gate_);
  cue.reset();
  for (int row = from; row < to; ++row) {
    for (Cell& cell : screen_[row]) cell.fresh = false;
  }
}

void CaptionDisplay::edit(std::int64_t frame, CaptionMode mode, int row, Cursor& cursor, const Code& code) {
  const bool destroys = cursor.would_destroy(screen_[row], code);
  if (mode == CaptionMode::roll_up) {
    std::optional<Cue>& cue = row_cues_[row];
    if (destroys) close(cue, frame, row, row + 1);
    cursor.edit(screen_[row], code);
    if (cue) cue->last_change = frame;
    if (cue || code.glyph <= U' ' || !has_ink(screen_[row])) return;
    for (std::optional<Cue>& earlier : row_cues_) {
      if (earlier && !earlier->next_row) earlier->next_row = frame;
    }
    cue = Cue{mode, frame, frame, {}, row};
    return;
  }
  for (int each = 0; each < kRows; ++each) close(row_cues_[each], frame, each, each + 1);
  if (screen_cue_ &&
      (destroys || screen_cue_->mode != mode || frame - screen_cue_->last_change >= kPauseFrames)) {
    close(screen_cue_, frame, 0, kRows);
  }
  cursor.edit(screen_[row], code);
  if (!screen_cue_ && std::ranges::any_of(screen_, has_ink)) screen_cue_ = Cue{mode, frame, frame, {}};
  if (screen_cue_) screen_cue_->last_change = frame;
}

void CaptionDisplay::swap(std::int64_t frame, Screen& hidden) {
  for (int row = 0; row < kRows; ++row) close(row_cues_[row], frame, row, row + 1);
  close(screen_cue_, frame, 0, kRows);
  std::swap(screen_, hidden);
  screen_cue_ = Cue{CaptionMode::pop_on, frame, frame, {}};
}

void CaptionDisplay::erase(std::int64_t frame, int from, int to) {
  close(screen_cue_, frame, 0, kRows);
  for (int row = from; row < to; ++row) {
    close(row_cues_[row], frame, row, row + 1);
    screen_[row] = {};
  }
}

void CaptionDisplay::move(std::int64_t frame, int rows) {
  erase(frame, rows < 0 ? 0 : kRows - rows, rows < 0 ? -rows : kRows);
  const int pivot = (kRows - rows) % kRows;
  std::rotate(screen_.begin(), screen_.begin() + pivot, screen_.end());
  std::rotate(row_cues_.begin(), row_cues_.begin() + pivot, row_cues_.end());
}

void CaptionDisplay::set_visibility(std::int64_t frame, bool enabled, bool blocked) {
  const bool was_visible = visible();
  if (was_visible && (!enabled || blocked)) {
    for (int row = 0; row < kRows; ++row) {
      if (row_cues_[row]) report(*row_cues_[row], frame, row, row + 1);
    }
    if (screen_cue_) report(*screen_cue_, frame, 0, kRows);
  }
  enabled_ = enabled;
  blocked_ = blocked;
  if (!was_visible) visible_since_ = frame;
}

void CaptionDisplay::doubt_since(std::int64_t frame) {
  const auto mark = [&](std::optional<Cue>& cue) {
    if (cue && cue->last_change >= frame) cue->doubtful = true;
  };
  mark(screen_cue_);
  std::ranges::for_each(row_cues_, mark);
}

bool CaptionDisplay::holds_cue(std::int64_t from, std::int64_t to) const {
  const auto inside = [&](const std::optional<Cue>& cue) {
    return cue && cue->start >= from && cue->start < to;
  };
  return (inside(screen_cue_) && std::ranges::any_of(screen_, has_ink)) ||
         std::ranges::any_of(row_cues_, inside);
}

}  // namespace line21::decoder
