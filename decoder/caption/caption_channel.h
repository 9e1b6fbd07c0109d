// One of CC1 to CC4: the three styles and the two memories of 47 CFR 79.101(f) and Annex C.
#pragma once

#include "decoder/caption/display.h"

namespace line21::decoder {

class CaptionChannel {
 public:
  CaptionChannel(Service service, const EventSink& sink) : display_(service, sink) {}

  void act(std::int64_t frame, const Code& code);
  /// A pair was lost, failed parity or was mended. `repeat` says that it stood where a code's second copy was
  /// due.
  void doubt(std::int64_t frame, bool repeat);
  /// Characters may be missing or doubled here. It counts against those that come just before or after.
  void risk_loss(std::int64_t frame, float risk);
  /// Erases both memories, as loss of valid data does.
  void clear(std::int64_t frame);

  [[nodiscard]] CaptionDisplay& display() { return display_; }
  [[nodiscard]] const CaptionDisplay& display() const { return display_; }
  [[nodiscard]] std::pair<int, int> cursor() const { return {row_, cursor_.column()}; }
  [[nodiscard]] const Cursor& pen() const { return cursor_; }
  [[nodiscard]] CaptionMode mode() const { return mode_; }
  [[nodiscard]] int depth() const { return depth_; }
  [[nodiscard]] const Screen& hidden() const { return hidden_; }

 private:
  void apply(std::int64_t frame, const Code& code);
  void carry_loss_past(std::int64_t frame, const Code& code);
  void note_written(std::int64_t frame, float risk);
  void add_risk(float risk);
  void obey(std::int64_t frame, const Code& code);
  void roll_up(std::int64_t frame, int depth);
  void set_base_row(std::int64_t frame, int row);

  CaptionDisplay display_;
  Screen hidden_{};
  CaptionMode mode_ = CaptionMode::pop_on;
  Cursor cursor_;
  int row_ = kRows - 1;
  int base_row_ = kRows - 1;
  int depth_ = 2;
  std::optional<std::int64_t> sending_since_;  ///< The first code of the caption or row in hand.
  std::optional<std::int64_t> last_doubt_;
  struct Written {
    std::int64_t frame = 0;
    int row = 0;
    int column = 0;
  };
  std::optional<Written>
      written_;  ///< The last character, until a command or a roll-up address may have moved it.
  /// What is not yet laid on a character.
  struct Loss {
    std::int64_t frame = 0;  ///< Of its last pair, or of the codes that have followed it.
    int pairs = 0;
    float risk = 0;
  } loss_;
  bool rolling_ = false;    ///< The displayed memory holds roll-up rows and nothing else.
  bool addressed_ = false;  ///< The roll-up window is in use, and a repeated RUx leaves the cursor (C.15).
};

}  // namespace line21::decoder
