#include "decoder/caption/display.h"

#include <algorithm>
#include <functional>
#include <limits>

namespace line21::decoder {
namespace {

/// Painting that resumes after this long is a new caption.
constexpr std::int64_t kPauseFrames = 45;
/// Four full rows take about 70 frames to paint. Slower painting is cut at the next word, and failing that
/// anywhere, so that no text is dated long before it came.
constexpr std::int64_t kCutAtWordFrames = 90;
constexpr std::int64_t kCutAnywhereFrames = 150;
/// A character shown for this long has been read. Backspacing over it is no longer a slip put right.
constexpr std::int64_t kReadFrames = 60;
/// RUx, CR and a PAC, each sent twice, are one movement to the eye.
constexpr std::int64_t kRollFrames = 8;
/// Rewritten rows that may wait for a row above to leave the screen.
constexpr std::size_t kMostWaiting = 64;

bool destroys(std::int64_t frame, const Row& row, const Cursor& cursor, const Code& code) {
  if (!code.is(Command::bs)) return cursor.would_destroy(row, code);
  const Cell cell = cursor.behind(row);
  return cell.fresh && cell.inked() && frame - cell.shown_frame.value_or(frame) >= kReadFrames;
}

/// Whether `code` should begin a new caption, since the one in hand has been painted for `age_frames`.
bool cuts_slow_painting(std::int64_t age_frames, const Row& row, const Cursor& cursor, const Code& code) {
  if (code.kind != Code::Kind::character || code.glyph <= U' ') return false;
  const bool within_word = cursor.behind(row).inked();
  return age_frames >= (within_word ? kCutAnywhereFrames : kCutAtWordFrames);
}

}  // namespace

void CaptionDisplay::report(Cue& cue, std::int64_t frame, int from, int to) {
  Caption caption{service_, cue.mode, std::max(cue.start, visible_since_), frame, {}, {}, cue.doubtful};
  const bool only_just_uncovered = frame == caption.start_frame && cue.start < frame;
  if (!visible() || frame < caption.start_frame || only_just_uncovered) return;
  caption.end_frame = std::max(frame, caption.start_frame + 1);
  if (cue.next_row && *cue.next_row < frame)
    caption.next_row_frame = std::max(*cue.next_row, caption.start_frame + 1);
  for (int row = from; row < to; ++row) {
    if (!has_ink(screen_[row])) continue;
    caption.rows.push_back(styled(screen_[row], (to - from == 1 ? cue.written_row : row) + 1));
    for (const Cell& cell : screen_[row]) caption.confidence *= 1 - cell.risk;
  }
  cue.shown = true;
  if (caption.rows.empty()) return;
  const auto place = std::ranges::upper_bound(finished_, caption.start_frame, {}, &Caption::start_frame);
  finished_.insert(place, std::move(caption));
}

void CaptionDisplay::release(std::int64_t frame) {
  if (finished_.empty()) return;
  std::int64_t earliest_open = std::numeric_limits<std::int64_t>::max();
  for (int row = 0; row < kRows; ++row) {
    std::optional<Cue>& cue = row_cues_[row];
    if (cue && cue->next_row && finished_.size() > kMostWaiting) close(cue, frame, row, row + 1);
    if (cue && visible()) earliest_open = std::min(earliest_open, std::max(cue->start, visible_since_));
  }
  const auto end = std::ranges::upper_bound(finished_, earliest_open, {}, &Caption::start_frame);
  std::for_each(finished_.begin(), end, std::ref(*sink_));
  finished_.erase(finished_.begin(), end);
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
  if (mode == CaptionMode::roll_up && roll_up_ == RollUp::row) {
    edit_row_cue(frame, row, cursor, code);
  } else {
    edit_screen_cue(frame, mode, row, cursor, code);
  }
  release(frame);
}

void CaptionDisplay::write(std::int64_t frame, int row, Cursor& cursor, const Code& code) {
  cursor.edit(screen_[row], code);
  Cell& written = screen_[row][std::max(0, kColumns - 1 - cursor.room())];
  if (code.glyph != 0) written.shown_frame = frame;
}

void CaptionDisplay::edit_row_cue(std::int64_t frame, int row, Cursor& cursor, const Code& code) {
  std::optional<Cue>& cue = row_cues_[row];
  if (destroys(frame, screen_[row], cursor, code)) close(cue, frame, row, row + 1);
  write(frame, row, cursor, code);
  if (cue) cue->last_change = frame;
  if (cue || code.glyph <= U' ' || !has_ink(screen_[row])) return;
  for (std::optional<Cue>& earlier : row_cues_) {
    if (earlier && !earlier->next_row) earlier->next_row = frame;
  }
  cue = Cue{CaptionMode::roll_up, frame, frame, {}, row};
}

void CaptionDisplay::edit_screen_cue(std::int64_t frame, CaptionMode mode, int row, Cursor& cursor,
                                     const Code& code) {
  for (int each = 0; each < kRows; ++each) close(row_cues_[each], frame, each, each + 1);
  if (screen_cue_) {
    const bool slow = mode == CaptionMode::paint_on &&
                      cuts_slow_painting(frame - screen_cue_->start, screen_[row], cursor, code);
    const bool new_burst = screen_cue_->mode != mode || frame - screen_cue_->last_change >= kPauseFrames;
    if (slow || new_burst || destroys(frame, screen_[row], cursor, code)) close(screen_cue_, frame, 0, kRows);
  }
  write(frame, row, cursor, code);
  if (!screen_cue_ && std::ranges::any_of(screen_, has_ink)) screen_cue_ = Cue{mode, frame, frame, {}};
  if (!screen_cue_) return;
  screen_cue_->last_change = frame;
  screen_cue_->carried = false;
}

/// Ends the screen's cue before `change`, and begins another for any roll-up rows that it leaves.
template <typename Change>
void CaptionDisplay::rearrange(std::int64_t frame, Change change) {
  const bool rolling = screen_cue_ && screen_cue_->mode == CaptionMode::roll_up;
  if (!rolling || !screen_cue_->carried || frame - screen_cue_->start >= kRollFrames)
    close(screen_cue_, frame, 0, kRows);
  change();
  if (std::ranges::none_of(screen_, has_ink)) {
    screen_cue_.reset();
  } else if (rolling && !screen_cue_) {
    screen_cue_ = Cue{
        .mode = CaptionMode::roll_up, .start = frame, .last_change = frame, .next_row = {}, .carried = true};
  }
  release(frame);
}

void CaptionDisplay::swap(std::int64_t frame, Screen& hidden) {
  for (int row = 0; row < kRows; ++row) close(row_cues_[row], frame, row, row + 1);
  close(screen_cue_, frame, 0, kRows);
  std::swap(screen_, hidden);
  screen_cue_ = Cue{CaptionMode::pop_on, frame, frame, {}};
  release(frame);
}

void CaptionDisplay::erase(std::int64_t frame, int from, int to) {
  const auto change = [&] {
    for (int row = from; row < to; ++row) {
      close(row_cues_[row], frame, row, row + 1);
      screen_[row] = {};
    }
  };
  if (to - from == kRows || std::any_of(screen_.begin() + from, screen_.begin() + to, has_ink))
    return rearrange(frame, change);
  change();
  release(frame);
}

void CaptionDisplay::move(std::int64_t frame, int rows) {
  erase(frame, rows < 0 ? 0 : kRows - rows, rows < 0 ? -rows : kRows);
  const int pivot = (kRows - rows) % kRows;
  rearrange(frame, [&] {
    std::rotate(screen_.begin(), screen_.begin() + pivot, screen_.end());
    std::rotate(row_cues_.begin(), row_cues_.begin() + pivot, row_cues_.end());
  });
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
  release(frame);
}

void CaptionDisplay::doubt_since(std::int64_t frame) {
  const auto mark = [&](std::optional<Cue>& cue) {
    if (cue && cue->last_change >= frame) cue->doubtful = true;
  };
  mark(screen_cue_);
  std::ranges::for_each(row_cues_, mark);
}

bool CaptionDisplay::holds_cue(std::int64_t from, std::int64_t to) const {
  const auto inside = [&](std::int64_t start) { return start >= from && start < to; };
  const auto began_inside = [&](const std::optional<Cue>& cue) { return cue && inside(cue->start); };
  if (began_inside(screen_cue_) && std::ranges::any_of(screen_, has_ink)) return true;
  return std::ranges::any_of(row_cues_, began_inside) ||
         std::ranges::any_of(finished_, inside, &Caption::start_frame);
}

}  // namespace line21::decoder
