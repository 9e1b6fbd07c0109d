#include "decoder/formats/cue_writer.h"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "decoder/formats/timecode.h"

namespace line21::decoder {

std::string with_emphasis(const std::string& text, const Style& style) {
  const std::size_t first = text.find_first_not_of(' ');
  if (first == std::string::npos || (!style.italic && !style.underline)) return text;
  const std::size_t end = text.find_last_not_of(' ') + 1;
  return fmt::format("{}{}{}{}{}{}{}", text.substr(0, first), style.italic ? "<i>" : "",
                     style.underline ? "<u>" : "", text.substr(first, end - first),
                     style.underline ? "</u>" : "", style.italic ? "</i>" : "", text.substr(end));
}

void CueWriter::event(const Event& event) {
  if (const auto* caption = std::get_if<Caption>(&event);
      caption != nullptr && caption->service == settings_.service) {
    count_row(*caption);
    cue(caption->start_frame, caption->next_row_frame.value_or(caption->end_frame), caption->rows);
  } else if (const auto* row = std::get_if<TextRow>(&event);
             row != nullptr && row->service == settings_.service) {
    flush_text(row->start_frame);
    text_.emplace(*row);
  }
}

void CueWriter::count_row(const Caption& caption) {
  constexpr std::int64_t kReadableFrames = 30;  // A row that is shown for under a second cannot be read.
  if (!caption.next_row_frame) return;
  ++rolled_rows_;
  if (*caption.next_row_frame - caption.start_frame >= kReadableFrames) return;
  ++short_rows_.count;
  short_rows_.frames = {short_rows_.frames ? short_rows_.frames->first : caption.start_frame,
                        *caption.next_row_frame};
}

void CueWriter::finish() {
  flush_text(std::numeric_limits<std::int64_t>::max());
  write_end();
  // Any live programme has a few. One in ten spoils the reading.
  constexpr std::int64_t kRowsPerShortRow = 10;
  if (timed() && short_rows_.count > 0 && kRowsPerShortRow * short_rows_.count >= rolled_rows_)
    notices.push_back(short_rows_);
}

std::string CueWriter::time_of(std::int64_t frame, char point) const {
  return clock_time(frame, point, settings_.frame_seconds);
}

void CueWriter::cue(std::int64_t start, std::int64_t end, std::span<const StyledRow> rows) {
  has_content = true;
  start = std::max(start, last_end_);
  last_end_ = std::max(end, start + 1);
  write(start, last_end_, rows);
}

/// Text has no time to leave the screen, so a row stays until the next, or five seconds.
void CueWriter::flush_text(std::int64_t next_frame) {
  constexpr std::int64_t kTextRowFrames = 150;
  if (text_) cue(text_->start_frame, std::min(next_frame, text_->frame + kTextRowFrames), {&text_->row, 1});
  text_.reset();
}

void HeldBody::begin(std::string_view head) {
  if (!std::exchange(open_, true)) out_->append(head).append(std::exchange(held_, {}));
}

}  // namespace line21::decoder
