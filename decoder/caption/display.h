// A caption channel's displayed memory, and the cutting of its changes into captions.
//
// A pop-on caption is the screen from one End of Caption to the next change. A roll-up caption is one row,
// from its first character until it leaves. A paint-on caption is the screen at the end of a burst of
// painting, dated from the burst's start; `RollUp::screen` cuts roll-up in that way too. Captions are
// reported in order of their start.
#pragma once

#include "decoder/caption/row.h"
#include "decoder/risk.h"

namespace line21::decoder {

/// What a roll-up caption holds.
enum class RollUp : std::uint8_t { row, screen };

class CaptionDisplay {
 public:
  CaptionDisplay(Service service, const EventSink& sink) : service_(service), sink_(&sink) {}

  void set_roll_up(RollUp roll_up) { roll_up_ = roll_up; }

  [[nodiscard]] const Screen& screen() const { return screen_; }

  /// Edits a row where the viewer can see it.
  void edit(std::int64_t frame, CaptionMode mode, int row, Cursor& cursor, const Code& code);
  void swap(std::int64_t frame, Screen& hidden);
  /// Marks the captions that have changed since `frame`.
  void doubt_since(std::int64_t frame);
  void add_risk(int row, int column, float risk) {
    screen_[row][column].risk = either(screen_[row][column].risk, risk);
  }
  /// Whether a caption that began in [from, to) is still to be reported.
  [[nodiscard]] bool holds_cue(std::int64_t from, std::int64_t to) const;
  /// Erases rows [from, to).
  void erase(std::int64_t frame, int from = 0, int to = kRows);
  /// Moves every row down by `rows`, which may be negative. Rows pushed off the grid are erased.
  void move(std::int64_t frame, int rows);

  /// The gate and the V-chip hide captions and leave the memory alone.
  void set_visibility(std::int64_t frame, bool enabled, bool blocked);
  [[nodiscard]] bool visible() const { return enabled_ && !blocked_; }
  [[nodiscard]] std::int64_t hidden_by_gate() const { return hidden_by_gate_; }
  [[nodiscard]] std::int64_t hidden_by_block() const { return hidden_by_block_; }

 private:
  struct Cue {
    CaptionMode mode = CaptionMode::pop_on;
    std::int64_t start = 0;
    std::int64_t last_change = 0;
    std::optional<std::int64_t> next_row;
    int written_row = 0;
    bool shown = false;
    bool doubtful = false;
    bool carried = false;  ///< It holds only rows that rolled up from the cue before.
  };
  void edit_row_cue(std::int64_t frame, int row, Cursor& cursor, const Code& code);
  void edit_screen_cue(std::int64_t frame, CaptionMode mode, int row, Cursor& cursor, const Code& code);
  void write(std::int64_t frame, int row, Cursor& cursor, const Code& code);
  template <typename Change>
  void rearrange(std::int64_t frame, Change change);
  void release(std::int64_t frame);
  void report(Cue& cue, std::int64_t frame, int from, int to);
  void close(std::optional<Cue>& cue, std::int64_t frame, int from, int to);

  Service service_;
  const EventSink* sink_;
  RollUp roll_up_ = RollUp::row;
  Screen screen_{};
  std::optional<Cue> screen_cue_;
  std::array<std::optional<Cue>, kRows> row_cues_;
  std::vector<Caption> finished_;  ///< In order, waiting for an earlier one that is still on screen.
  bool enabled_ = true;
  bool blocked_ = false;
  std::int64_t visible_since_ = 0;
  std::int64_t hidden_by_gate_ = 0;
  std::int64_t hidden_by_block_ = 0;
};

}  // namespace line21::decoder
