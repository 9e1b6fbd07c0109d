// WebVTT. Classes have the names of its default colours, but Chromium draws none that the file does not
// define.

#include <fmt/format.h>

#include <algorithm>

#include "decoder/formats/cue_writer.h"

namespace line21::decoder {
namespace {

std::string_view css_name(Colour colour) { return colour == Colour::green ? "lime" : name_of(colour); }

std::string classes_of(const Style& style) {
  std::string classes;
  if (style.colour != Colour::white) classes += fmt::format(".{}", css_name(style.colour));
  if (style.background != Colour::black) classes += fmt::format(".bg_{}", css_name(style.background));
  if (style.opacity != Opacity::opaque) classes += fmt::format(".bg_{}", name_of(style.opacity));
  if (style.flash) classes += ".blink";
  return classes;
}

std::string style_block() {
  std::string block = "STYLE\n::cue(.bg_semi-transparent) { background-color: #00000080; }\n";
  for (std::size_t i = 0; i < kColourNames.size(); ++i) {
    const auto colour = static_cast<Colour>(i);
    if (colour != Colour::white)
      block += fmt::format("::cue(.{}) {{ color: #{}; }}\n", css_name(colour), rgb_of(colour));
    if (colour == Colour::black) continue;
    block += fmt::format(
        "::cue(.bg_{0}) {{ background-color: #{1}; }}\n"
        "::cue(.bg_{0}.bg_semi-transparent) {{ background-color: #{1}80; }}\n",
        css_name(colour), rgb_of(colour));
  }
  return block +
         "::cue(.bg_transparent) { background-color: transparent !important; }\n"
         "::cue(.blink) { text-decoration: blink; }\n\n";
}

/// FFmpeg 5 reads no cue from a file with a STYLE block, so a file that needs none has none.
class WebVttWriter : public CueWriter {
 public:
  explicit WebVttWriter(const WriterSettings& settings) : CueWriter(settings), body_(out, settings.live) {
    out = "WEBVTT\n\n";
  }

 private:
  std::string marked_up(const Span& span) {
    const std::string classes = classes_of(span.style);
    std::string text = with_emphasis(escape_markup(span.text), span.style);
    if (!body_.open() && (!classes.empty() || body_.overdue())) body_.begin(style_block());
    return classes.empty() ? text : fmt::format("<c{}>{}</c>", classes, text);
  }

  /// Adjacent rows are one cue, placed at the leftmost; the others are indented with no-break spaces.
  void write(std::int64_t start, std::int64_t end, std::span<const StyledRow> rows) override {
    while (!rows.empty()) {
      std::size_t count = 1;
      while (count < rows.size() && rows[count].row == rows[count - 1].row + 1) ++count;
      const int left = std::ranges::min(rows.first(count), {}, &StyledRow::column).column;
      std::string cue = fmt::format("{} --> {} line:{:.4g}% position:{:.4g}% align:left\n", time_of(start),
                                    time_of(end), top_percent(rows[0].row), left_percent(left));
      for (const StyledRow& row : rows.first(count)) {
        for (int column = left; column < row.column; ++column) cue += "\u00A0";
        for (const Span& span : row.spans) cue += marked_up(span);
        cue += '\n';
      }
      body_.add(cue + '\n');
      rows = rows.subspan(count);
    }
  }
  void write_end() override { body_.begin(""); }

  HeldBody body_;
};

}  // namespace

std::unique_ptr<Writer> write_webvtt(const WriterSettings& settings) {
  return std::make_unique<WebVttWriter>(settings);
}

}  // namespace line21::decoder
