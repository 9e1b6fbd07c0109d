// What the subtitle formats share: one service's captions, or its rows of Text, as cues that do not overlap.
#pragma once

#include <span>

#include "decoder/formats/writer.h"

namespace line21::decoder {

/// The grid fills the central 80 % of the picture.
constexpr double top_percent(int row) { return 10 + (row - 1) * 80.0 / kRows; }
constexpr double left_percent(int column) { return 10 + (column - 1) * 80.0 / kColumns; }

/// Puts italic and underline tags round all but the spaces at the ends of `text`.
std::string with_emphasis(const std::string& text, const Style& style);

class CueWriter : public Writer {
 public:
  explicit CueWriter(WriterSettings settings) : settings_(std::move(settings)) {}

  void event(const Event& event) override;
  void finish() final;

 protected:
  virtual void write(std::int64_t start, std::int64_t end, std::span<const StyledRow> rows) = 0;
  virtual void write_end() {}
  [[nodiscard]] virtual bool timed() const { return true; }

  [[nodiscard]] const WriterSettings& settings() const { return settings_; }
  [[nodiscard]] std::string time_of(std::int64_t frame, char point = '.') const;

 private:
  void cue(std::int64_t start, std::int64_t end, std::span<const StyledRow> rows);
  void flush_text(std::int64_t next_frame);
  void count_row(const Caption& caption);

  WriterSettings settings_;
  std::optional<TextRow> text_;
  std::int64_t last_end_ = 0;
  std::int64_t rolled_rows_ = 0;
  Notice short_rows_{NoticeCode::short_rows};
};

/// A document whose head depends on what comes later. The body waits for it, unless someone is watching.
class HeldBody {
 public:
  HeldBody(std::string& out, bool live) : out_(&out), live_(live) {}

  void add(std::string_view text) { (open_ ? *out_ : held_) += text; }
  [[nodiscard]] bool open() const { return open_; }
  /// Whether the head must be written now, with what is known.
  [[nodiscard]] bool overdue() const { return live_ || held_.size() > kMostHeldBytes; }
  /// Has no effect after the first time.
  void begin(std::string_view head);

 private:
  static constexpr std::size_t kMostHeldBytes = 4 << 20;  // A day of captions.
  std::string* out_;
  bool live_;
  bool open_ = false;
  std::string held_;
};

}  // namespace line21::decoder
