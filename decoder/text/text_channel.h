// One of T1 to T4 (CTA-608-E clause 7 and Annex G.2).
#pragma once

#include "decoder/caption/row.h"
#include "decoder/text/url.h"

namespace line21::decoder {

class TextChannel {
 public:
  TextChannel(Service service, const EventSink& sink) : service_(service), sink_(&sink) {}

  void act(std::int64_t frame, const Code& code);
  /// Ends the row in hand and erases the screen.
  void clear(std::int64_t frame);
  /// Rows finished while the gate counts up are kept, and shown if it enables.
  void set_enabled(std::int64_t frame, bool enabled);

  [[nodiscard]] const Screen& screen() const { return screen_; }
  [[nodiscard]] const Cursor& pen() const { return cursor_; }
  [[nodiscard]] int row() const { return row_; }
  [[nodiscard]] bool in_url() const { return urls_.inside(); }
  [[nodiscard]] bool enabled() const { return enabled_; }
  /// When the row in hand began.
  [[nodiscard]] std::optional<std::int64_t> row_start() const { return row_start_; }
  [[nodiscard]] std::int64_t hidden_by_gate() const { return lost_ + std::ssize(waiting_); }

 private:
  void write(std::int64_t frame, const Code& code);
  void read_url(std::int64_t frame, const Code& code);
  void take(const std::optional<Url>& url);
  void mark(std::int64_t frame, int code);
  void finish_row(std::int64_t frame);

  Service service_;
  const EventSink* sink_;
  Screen screen_{};
  int row_ = 0;
  Cursor cursor_;
  std::optional<std::int64_t> row_start_;

  UrlReader urls_;
  std::pair<Row, Cursor> before_url_;
  std::optional<std::string> article_name_;

  bool enabled_ = true;
  std::vector<TextRow> waiting_;
  std::int64_t lost_ = 0;
};

}  // namespace line21::decoder
