// SRT, WebVTT, TTML and the plain transcript.

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <span>

#include "decoder/formats/timecode.h"
#include "decoder/formats/writer.h"

namespace line21::decoder {
namespace {

/// The grid fills the central 80 % of the picture.
double top_percent(int row) { return 10 + (row - 1) * 80.0 / kRows; }
double left_percent(int column) { return 10 + (column - 1) * 80.0 / kColumns; }

/// Turns one service's captions, or its rows of Text, into cues that do not overlap.
class CueWriter : public Writer {
 public:
  explicit CueWriter(const WriterSettings& settings)
      : service_(settings.service), frame_seconds_(settings.frame_seconds) {}

  void event(const Event& event) final {
    if (const auto* caption = std::get_if<Caption>(&event);
        caption != nullptr && caption->service == service_) {
      cue(caption->start_frame, caption->next_row_frame.value_or(caption->end_frame), caption->rows);
    } else if (const auto* row = std::get_if<TextRow>(&event); row != nullptr && row->service == service_) {
      flush_text(row->start_frame);
      text_.emplace(*row);
    }
  }
  void finish() final {
    flush_text(std::numeric_limits<std::int64_t>::max());
    write_end();
  }

 protected:
  virtual void write(std::int64_t start, std::int64_t end, std::span<const StyledRow> rows) = 0;
  virtual void write_end() {}
  [[nodiscard]] std::string time_of(std::int64_t frame, char point = '.') const {
    return clock_time(frame, point, frame_seconds_);
  }

 private:
  void cue(std::int64_t start, std::int64_t end, std::span<const StyledRow> rows) {
    has_content = true;
    start = std::max(start, last_end_);
    last_end_ = std::max(end, start + 1);
    write(start, last_end_, rows);
  }
  /// Text has no time to leave the screen, so a row stays until the next, or five seconds.
  void flush_text(std::int64_t next_frame) {
    if (text_) cue(text_->start_frame, std::min(next_frame, text_->frame + 150), {&text_->row, 1});
    text_.reset();
  }

  Service service_;
  double frame_seconds_;
  std::optional<TextRow> text_;
  std::int64_t last_end_ = 0;
};

/// Puts italic and underline tags round all but the spaces at the ends of `text`.
std::string with_emphasis(const std::string& text, const Style& style) {
  const std::size_t first = text.find_first_not_of(' ');
  if (first == std::string::npos || (!style.italic && !style.underline)) return text;
  const std::size_t end = text.find_last_not_of(' ') + 1;
  return fmt::format("{}{}{}{}{}{}{}", text.substr(0, first), style.italic ? "<i>" : "",
                     style.underline ? "<u>" : "", text.substr(first, end - first),
                     style.underline ? "</u>" : "", style.italic ? "</i>" : "", text.substr(end));
}

/// SRT has no escapes. Players take <WORD> for HTML, and {\...} or {Y:...} for their own styling.
bool looks_like_markup(std::string_view text) {
  for (std::size_t at = 0;
       (at = text.find_first_of("<{", at)) != std::string_view::npos && at + 2 < text.size(); ++at) {
    const char next = text[at + 1];
    const bool opens = text[at] == '<' ? std::isalnum(static_cast<unsigned char>(next)) != 0 || next == '/'
                                       : next == '\\' || text[at + 2] == ':';
    if (opens && text.find(text[at] == '<' ? '>' : '}', at) != std::string_view::npos) return true;
  }
  return false;
}

class SrtWriter : public CueWriter {
  using CueWriter::CueWriter;

  void write(std::int64_t start, std::int64_t end, std::span<const StyledRow> rows) override {
    out += fmt::format("{}\n{} --> {}\n", ++count_, time_of(start, ','), time_of(end, ','));
    std::string plain;
    for (const StyledRow& row : rows) {
      for (const Span& span : row.spans) out += with_emphasis(span.text, span.style);
      out += '\n';
      plain += row.text();
    }
    out += '\n';
    if (!looks_like_markup(plain)) return;
    if (notices.empty()) notices.push_back({NoticeCode::srt_markup, 0, {}, FrameRange{start, start}});
    ++notices[0].count;
    notices[0].frames->last = end - 1;
  }
  std::int64_t count_ = 0;
};

class TranscriptWriter : public CueWriter {
  using CueWriter::CueWriter;

  void write(std::int64_t /*start*/, std::int64_t /*end*/, std::span<const StyledRow> rows) override {
    for (const StyledRow& row : rows) out += row.text() + '\n';
  }
};

class WebVttWriter : public CueWriter {
 public:
  explicit WebVttWriter(const WriterSettings& settings) : CueWriter(settings) { out = "WEBVTT\n\n"; }

 private:
  static std::string marked_up(const Span& span) {
    const auto css = [](Colour colour) { return colour == Colour::green ? "lime" : name_of(colour); };
    std::string classes;
    if (span.style.colour != Colour::white) classes += fmt::format(".{}", css(span.style.colour));
    if (span.style.background != Colour::black) classes += fmt::format(".bg_{}", css(span.style.background));
    if (span.style.opacity != Opacity::opaque) classes += fmt::format(".bg_{}", name_of(span.style.opacity));
    if (span.style.flash) classes += ".blink";
    const std::string text = with_emphasis(escape_markup(span.text), span.style);
    return classes.empty() ? text : fmt::format("<c{}>{}</c>", classes, text);
  }

  /// Adjacent rows are one cue, placed at the leftmost; the others are indented with no-break spaces.
  void write(std::int64_t start, std::int64_t end, std::span<const StyledRow> rows) override {
    while (!rows.empty()) {
      std::size_t count = 1;
      while (count < rows.size() && rows[count].row == rows[count - 1].row + 1) ++count;
      const int left = std::ranges::min(rows.first(count), {}, &StyledRow::column).column;
      out += fmt::format("{} --> {} line:{:.4g}% position:{:.4g}% align:left\n", time_of(start), time_of(end),
                         top_percent(rows[0].row), left_percent(left));
      for (const StyledRow& row : rows.first(count)) {
        for (int column = left; column < row.column; ++column) out += "\u00A0";
        for (const Span& span : row.spans) out += marked_up(span);
        out += '\n';
      }
      out += '\n';
      rows = rows.subspan(count);
    }
  }
};

/// IMSC 1 text profile. Each row of the grid is a region, and a monospaced font keeps the columns.
class TtmlWriter : public CueWriter {
 public:
  explicit TtmlWriter(const WriterSettings& settings) : CueWriter(settings) {
    out = R"(<?xml version="1.0" encoding="UTF-8"?>
<tt xmlns="http://www.w3.org/ns/ttml" xmlns:tts="http://www.w3.org/ns/ttml#styling"
    xmlns:ttp="http://www.w3.org/ns/ttml#parameter" xml:lang=""
    ttp:profile="http://www.w3.org/ns/ttml/profile/imsc1/text" ttp:cellResolution="40 19">
<head><layout>
)";
    for (int row = 1; row <= kRows; ++row) {
      out += fmt::format(R"(<region xml:id="row{}" tts:origin="10% {:.2f}%" tts:extent="80% 5.32%"/>)", row,
                         top_percent(row)) +
             '\n';
    }
    out +=
        "</layout></head>\n<body tts:fontFamily=\"monospaceSerif\" tts:color=\"#ffffff\" "
        "tts:wrapOption=\"noWrap\"><div>\n";
  }

 private:
  void write(std::int64_t start, std::int64_t end, std::span<const StyledRow> rows) override {
    constexpr std::array kAlpha = {"ff", "80", "00"};
    for (const StyledRow& row : rows) {
      out += fmt::format(
          R"(<p begin="{}" end="{}" region="row{}" tts:lineHeight="100%" xml:space="preserve">{:{}})",
          time_of(start), time_of(end), row.row, "", row.column - 1);
      for (const auto& [text, style] : row.spans) {
        out += fmt::format(R"(<span tts:backgroundColor="#{}{}")", rgb_of(style.background),
                           kAlpha[static_cast<std::size_t>(style.opacity)]);
        if (style.colour != Colour::white) out += fmt::format(R"( tts:color="#{}")", rgb_of(style.colour));
        if (style.italic) out += R"( tts:fontStyle="italic")";
        if (style.underline) out += R"( tts:textDecoration="underline")";
        out += '>' + escape_markup(text) + "</span>";
      }
      out += "</p>\n";
    }
  }
  void write_end() override { out += "</div></body>\n</tt>\n"; }
};

}  // namespace

std::unique_ptr<Writer> write_srt(const WriterSettings& settings) {
  return std::make_unique<SrtWriter>(settings);
}
std::unique_ptr<Writer> write_webvtt(const WriterSettings& settings) {
  return std::make_unique<WebVttWriter>(settings);
}
std::unique_ptr<Writer> write_ttml(const WriterSettings& settings) {
  return std::make_unique<TtmlWriter>(settings);
}
std::unique_ptr<Writer> write_transcript(const WriterSettings& settings) {
  return std::make_unique<TranscriptWriter>(settings);
}

}  // namespace line21::decoder
