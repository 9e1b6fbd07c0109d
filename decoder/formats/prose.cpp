// A transcript for reading and searching: rows are joined, and a paragraph begins for each speaker or pause.

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "decoder/formats/cue_writer.h"

namespace line21::decoder {
namespace {

/// Captioners mark a new speaker with >> or a dash, or with a name in capitals and a colon.
bool names_speaker(std::string_view row) {
  constexpr std::size_t kLongestName = 20;  // More is a sentence.
  if (row.starts_with(">>") || row.starts_with("- ")) return true;
  const std::size_t colon = row.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ .'");
  const bool ends_word =
      colon < row.size() && row[colon] == ':' && (colon + 1 == row.size() || row[colon + 1] == ' ');
  return ends_word && colon > 1 && colon <= kLongestName;
}

bool ends_sentence(std::string_view row) {
  const std::size_t last = row.find_last_not_of("\"')]");
  return last != std::string_view::npos && std::string_view(".?!").find(row[last]) != std::string_view::npos;
}

class ProseWriter : public CueWriter {
  using CueWriter::CueWriter;

  void event(const Event& event) override {
    if (const auto* caption = std::get_if<Caption>(&event);
        caption != nullptr && caption->service == settings().service)
      goes_on_ = std::exchange(shown_until_, caption->end_frame) == caption->start_frame &&
                 caption->mode != CaptionMode::pop_on;
    CueWriter::event(event);
  }

  [[nodiscard]] bool timed() const override { return false; }

  void write(std::int64_t start, std::int64_t end, std::span<const StyledRow> rows) override {
    constexpr std::int64_t kParagraphPauseFrames = 90;  // With nothing on the screen.
    constexpr std::int64_t kStandingFrames = 240;  // A caption that stays for longer has outlasted its words.
    constexpr std::int64_t kLongParagraphFrames = 1800;  // After a minute, a reader wants a new time.
    bool after_pause = start - last_end_ >= kParagraphPauseFrames;
    last_end_ = std::min(end, start + kStandingFrames);
    std::vector<std::string> texts;
    for (const StyledRow& row : rows) texts.push_back(row.text());
    const std::size_t kept = goes_on_ ? rows_kept(texts) : 0;
    if (kept > 0) out += texts[kept - 1].substr(last_rows_.back().size());
    for (const std::string& text : std::span(texts).subspan(kept)) {
      const bool has_run_long = begun_ && start - *begun_ >= kLongParagraphFrames && at_sentence_end_;
      if (!begun_ || after_pause || names_speaker(text) || has_run_long) {
        out +=
            fmt::format("{}[{}]", begun_ ? "\n\n" : "", time_of(start).substr(0, time_of(start).find('.')));
        begun_ = start;
        after_pause = false;
      }
      out += ' ' + text;
      at_sentence_end_ = ends_sentence(text);
    }
    last_rows_ = std::move(texts);
  }

  /// How many of the first `rows` were the last of the caption before. The last of them may have grown.
  [[nodiscard]] std::size_t rows_kept(const std::vector<std::string>& rows) const {
    for (std::size_t count = std::min(rows.size(), last_rows_.size()); count > 0; --count) {
      if (rows[count - 1].starts_with(last_rows_.back()) &&
          std::ranges::equal(std::span(rows).first(count - 1),
                             std::span(last_rows_).last(count).first(count - 1)))
        return count;
    }
    return 0;
  }

  void write_end() override { out += begun_ ? "\n" : ""; }

  std::optional<std::int64_t> begun_;  ///< The frame of the paragraph in hand.
  std::int64_t last_end_ = 0;
  std::int64_t shown_until_ = -1;
  bool goes_on_ = false;  ///< The caption is the screen of the one before, painted on or rolled up.
  bool at_sentence_end_ = false;
  std::vector<std::string> last_rows_;
};

}  // namespace

std::unique_ptr<Writer> write_prose(const WriterSettings& settings) {
  return std::make_unique<ProseWriter>(settings);
}

}  // namespace line21::decoder
