// SRT and the plain transcript.

#include <fmt/format.h>

#include "decoder/formats/cue_writer.h"
#include "dsp/ascii.h"

namespace line21::decoder {
namespace {

/// SRT has no escapes. Players take <WORD> for HTML, and {\...} or {Y:...} for their own styling.
bool looks_like_markup(std::string_view text) {
  for (std::size_t at = 0;
       (at = text.find_first_of("<{", at)) != std::string_view::npos && at + 2 < text.size(); ++at) {
    const char next = text[at + 1];
    const bool opens = text[at] == '<' ? is_letter(next) || is_digit(next) || next == '/'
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

  [[nodiscard]] bool timed() const override { return false; }

  void write(std::int64_t /*start*/, std::int64_t /*end*/, std::span<const StyledRow> rows) override {
    for (const StyledRow& row : rows) out += row.text() + '\n';
  }
};

}  // namespace

std::unique_ptr<Writer> write_srt(const WriterSettings& settings) {
  return std::make_unique<SrtWriter>(settings);
}

std::unique_ptr<Writer> write_transcript(const WriterSettings& settings) {
  return std::make_unique<TranscriptWriter>(settings);
}

}  // namespace line21::decoder
