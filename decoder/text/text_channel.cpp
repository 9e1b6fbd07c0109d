#include "decoder/text/text_channel.h"

#include <algorithm>

#include "decoder/characters.h"

namespace line21::decoder {

void TextChannel::act(std::int64_t frame, const Code& code) {
  if (code.is(Command::tr)) return clear(frame);
  if (code.kind == Code::Kind::marker) return mark(frame, code.number);
  if (article_name_) {
    constexpr std::size_t kLongestName = 32;  // Characters (G.2.2), each of four bytes at most.
    if (code.glyph == 0) return;
    if (article_name_->size() < 4 * kLongestName && from_utf8(*article_name_)->size() < kLongestName)
      return append_utf8(*article_name_, code.glyph);
    mark(frame, kArticleNameEnd);  // The name's end was lost.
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
  if (service_ == Service::t2 && code.is_basic_character()) return read_url(frame, code);
  write(frame, code);
}

void TextChannel::write(std::int64_t frame, const Code& code) {
  if (!row_start_ && code.glyph > U' ') row_start_ = frame;
  cursor_.edit(screen_[row_], code);
}

void TextChannel::read_url(std::int64_t frame, const Code& code) {
  const auto url = urls_.push(frame, static_cast<char>(code.number));
  take(url);
  if (url && code.number == ']' && url->raw.back() == ']') return;
  if (urls_.just_began()) before_url_ = {screen_[row_], cursor_};
  write(frame, code);
}

void TextChannel::take(const std::optional<Url>& url) {
  if (!url) return;
  // It was written to the row in case it proved to be plain text.
  std::tie(screen_[row_], cursor_) = before_url_;
  if (!has_ink(screen_[row_])) row_start_.reset();
  (*sink_)(*url);
}

void TextChannel::mark(std::int64_t frame, int code) {
  if (code == kArticleNameStart) {
    finish_row(frame);
    screen_[row_] = {};
    article_name_ = "";
  } else if (code < kArticleNameEnd) {
    (*sink_)(Marker{service_, frame, "page", "", page_of_marker(code)});
  } else if (code == kArticleEnd) {
    finish_row(frame);
    screen_[row_] = {};
    (*sink_)(Marker{service_, frame, "article_end", ""});
  } else {
    const std::string_view kind = code == kArticleNameEnd ? "article" : "article_clear";
    (*sink_)(Marker{service_, frame, kind, article_name_.value_or(""), 1});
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
