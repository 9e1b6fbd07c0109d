// When one field's recent lines are worth looking at together, and how hard.
//
// That costs as much as a thousand ordinary lines. So it is done soon after the track comes into doubt or a
// line seems to have a dropout, which may be an echo; seldom while all is well; and ever more rarely while it
// finds nothing.
#pragma once

#include <array>
#include <cstdint>

#include "dsp/ntsc.h"

namespace line21::dsp {

/// How many lines are looked at together.
constexpr int kHistoryFields = 16;

class Schedule {
 public:
  enum class Effort : std::uint8_t { none, ordinary, exhaustive };

  // One of these for each line as it arrives.
  void note_blank() { examining_ = false; }
  void note_sure(bool quick);
  /// A `usual` line fits as well as the track's do, and only fails parity, as weak ones do.
  void note_doubtful(bool usual);

  /// After the line's own note.
  void note_dropout();
  /// A sure line has ended the doubt, so those before it say nothing of the waveform.
  void start_afresh(bool track_held);

  [[nodiscard]] bool due() const { return countdown_ <= 0; }
  /// The two fields look at their lines together, if the second is this near.
  [[nodiscard]] bool nearly_due() const { return countdown_ <= 1; }
  /// Whether the line now arriving will be among those looked at.
  [[nodiscard]] bool needs_line() const { return countdown_ < kHistoryFields; }
  [[nodiscard]] bool trusting() const { return doubts_ == 0; }
  [[nodiscard]] bool doubting() const { return doubts_ == kMostDoubt; }
  /// Whether what looked like a dropout may be an echo, which the next fields will show.
  [[nodiscard]] bool examining() const { return examining_; }

  /// Begins a look. Returns whether line 21's neighbours are to have one too.
  bool begin(bool working);
  Effort effort_for(int line, bool has_run_in);
  /// `news` says that it differs from the track in hand.
  void note_found(int line, bool news);
  void note_adopted();

 private:
  /// The track is doubted after three lines in a row that misfit, or nine that only fail parity.
  static constexpr int kMisfitDoubt = 3;
  static constexpr int kMostDoubt = 9;
  /// Towards the next look, a line that misses the quick path counts for this many.
  static constexpr int kSlowLineWeight = 64;

  int& failures_of(int line) { return failures_[line - kCaptionLine + kNeighbourLines]; }

  int countdown_ = kHistoryFields;
  int doubts_ = 0;
  int slow_line_weight_ = kSlowLineWeight;  ///< Falls while looking brings no news.
  bool examining_ = false;
  bool routine_ = false;     ///< The look in hand has no trouble to explain.
  int examination_gap_ = 0;  ///< Fields between examinations, which grows so that real dropouts cost little.
  int until_examination_ = 0;
  std::int64_t attempts_ = 0;  ///< Since the track last worked.
  /// For each line, the looks in a row that found a run-in and learnt nothing.
  std::array<int, 2 * kNeighbourLines + 1> failures_{};
};

}  // namespace line21::dsp
