#include "decoder/text/text_channel.h"

#include <algorithm>

#include "decoder/characters.h"

namespace line21::decoder {

void TextChannel::act(std::int64_t frame, const Code& code) {
  if (code.is(Command::tr)) return clear(frame);
  if (code.kind == Code::Kind::marker) return mark(frame, code.number);
  if (article_name_) {
    constexpr std::size_t kLongestName = 32;
    if (code.glyph == 0) return;
    if (article_name_->size() < 4 * kLongestName && from_utf8(*article_name_)->size() < kLongestName)
      return append_utf8(*article_name_, code.glyph);
    mark(frame, 0x30);  // The name's end was lost.
  }
  if (code.is(Command::cr)) {
    if (urls_.inside()) return;  // Control codes within a URL are discarded (7.11).
    finish_row(frame);
    if (++row_ == kRows) {
      std::rotate(screen_.begin(), screen_.begin() + 1, screen_.end());
      screen_[--row_] = {};
    }
    return;
  }
  if (service_ == Service::t2 && code.kind == Code::Kind::character && code.number != 0)
    return read_url(frame, code);
  if (!row_start_ && code.glyph > U' ') row_start_ = frame;
  cursor_.edit(screen_[row_], code);
}

void TextChannel::read_url(std::int64_t frame, const Code& code) {
  const auto url = urls_.push(frame, static_cast<char>(code.number));
  take(url);
  if (url && code.number == ']' && url->raw.back() == ']') return;
  if (urls_.just_began()) before_url_ = {screen_[row_], cursor_};
  if (!row_start_ && code.glyph > U' ') row_start_ = frame;
  cursor_.edit(screen_[row_], code);
}

void TextChannel::take(const std::optional<Url>& url) {
  if (!url) return;
  // It was written to the row in case it proved to be plain text.
  std::tie(screen_[row_], cursor_) = before_url_;
  if (!has_ink(screen_[row_])) row_start_.reset();
  (*sink_)(*url);
}

void TextChannel::mark(std::int64_t frame, int code) {
  if (code == 0x20) {
    finish_row(frame);
    screen_[row_] = {};
    article_name_ = "";
  } else if (code < 0x30) {
    (*sink_)(Marker{service_, frame, "page", "", code - 0x1F});
  } else if (code == 0x32) {
    finish_row(frame);
    screen_[row_] = {};
    (*sink_)(Marker{service_, frame, "article_end", ""});
  } else {
    (*sink_)(
        Marker{service_, frame, code == 0x30 ? "article" : "article_clear", article_name_.value_or(""), 1});
    article_name_.reset();
  }
}

void TextChannel::finish_row(std::int64_t frame) {
  take(urls_.flush(frame));
  if (has_ink(screen_[row_])) {
    TextRow finished{service_, row_start_.value_or(frame), frame, styled(screen_[row_], row_ + 1)};
    if (enabled_) {
      (*sink_)(finished);
    } else {
      waiting_.push_back(std::move(finished));
    }
    if (waiting_.size() > kRows) {  // It has scrolled away unseen.
      waiting_.erase(waiting_.begin());
      ++lost_;
    }
  }
  cursor_ = {};
  row_start_.reset();
}

void TextChannel::clear(std::int64_t frame) {
  finish_row(frame);
  lost_ += std::ssize(waiting_);
  waiting_.clear();
  screen_ = {};
  row_ = 0;
  article_name_.reset();
}

void TextChannel::set_enabled(std::int64_t frame, bool enabled) {
  enabled_ = enabled;
  if (!enabled) return;
  for (TextRow& row : waiting_) {
    row.frame = frame;
    (*sink_)(row);
  }
  waiting_.clear();
}

}  // namespace line21::decoder
