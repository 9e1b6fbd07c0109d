// One of a field's two data channels, which carries a caption service and a Text service by turns.
#pragma once

#include "decoder/caption/caption_channel.h"
#include "decoder/caption/orphans.h"
#include "decoder/text/text_channel.h"

namespace line21::decoder {

class DataChannel {
 public:
  DataChannel(int field, int channel, const EventSink& sink);

  void act(std::int64_t frame, const Code& code);
  /// The pair after a character set's code: its second copy, or a code that says otherwise.
  void confirm_set() { set_confirmed_ = true; }
  void withdraw_set(std::int64_t frame);
  /// Erases everything, and forgets the mode.
  void clear(std::int64_t frame);

  /// The service that data now goes to. Nothing until a command has said.
  [[nodiscard]] std::optional<Service> service() const;
  [[nodiscard]] int character_set() const { return character_set_; }
  [[nodiscard]] std::int64_t unplaced_characters() const { return unplaced_; }

  CaptionChannel captions;
  TextChannel text;
  Orphans orphans;

 private:
  enum class Mode { unknown, captions, text };
  /// Replays the orphans in the style that `next` shows, or in the likeliest if it is null.
  void replay_orphans(const Code* next);
  void act_on_set_code(std::int64_t frame, int set);
  void act_on_captions(std::int64_t frame, const Code& code);
  void select_set(std::int64_t frame, int set);

  int field_;
  int channel_;
  const EventSink* sink_;
  Mode mode_ = Mode::unknown;
  int character_set_ = 0;
  /// A set selected only once may be a stray code, and lasts to the end of its caption or row.
  bool set_confirmed_ = true;
  bool set_used_ = false;
  int earlier_set_ = 0;
  int last_selected_ = 0;
  std::int64_t tentative_ = 0;  ///< Orphans in hidden memory, which stay only if EOC comes before more text.
  std::int64_t unplaced_ = 0;
};

}  // namespace line21::decoder
