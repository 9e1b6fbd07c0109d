// The one owner of a field's track, and of the choice to keep it or take another.
//
// searching  --- a sure line; three that agree; an acquisition --->  tracking
//  ^    ^                                                             |  |  ^
//  |    +--------------------- eight lines unread --------------------+  |  |  three lines agree, or
//  |                                                        lines misfit v  |  an acquisition succeeds or
//  +---------- eight lines unread; an acquisition fails ------------ doubtful  finds the lines sure again
//
// No single line replaces the track. Three that it does not explain must agree with each other, or an
// acquisition must explain the last sixteen together. Unless it is tracking, one is tried every sixteen
// lines.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "dsp/slicer/acquire.h"
#include "dsp/slicer/reading.h"

namespace line21::dsp {

enum class TrackState : std::uint8_t { searching, tracking, doubtful };

/// How many lines an acquisition looks at together, and so how many pass between one and the next.
constexpr int kAcquisitionLines = 16;

class TrackLock {
 public:
  /// Takes each line in turn. Returns whether the track was replaced.
  bool observe(const Reading& reading);
  /// For a capture that ends before three lines could agree. Returns whether fewer gave a first track.
  bool settle_for_fewer();

  [[nodiscard]] bool acquisition_due() const { return until_acquisition_ <= 0; }
  /// Whether the next acquisition is so near that it will want the line last observed.
  [[nodiscard]] bool wants_line() const { return until_acquisition_ < kAcquisitionLines; }
  /// Takes what an acquisition on line `number` came to. Returns whether the track was replaced.
  bool acquired(const Track& track, int number);
  void acquisition_failed();

  [[nodiscard]] TrackState state() const { return state_; }
  /// Whether the track came from single lines, and no acquisition has yet looked for echoes in it.
  [[nodiscard]] bool channel_is_assumed() const { return channel_is_assumed_; }
  /// While searching it is the last that worked, if any did.
  [[nodiscard]] const std::optional<Track>& track() const { return track_; }
  [[nodiscard]] int line() const { return line_; }
  /// Whether a recent line was read well, but not as the track has it.
  [[nodiscard]] bool challenged() const;
  /// Whether the last line showed the waveform.
  [[nodiscard]] bool unbroken() const { return track_ && unread_lines_ == 0; }

 private:
  /// A line that was read well, but not as the track has it.
  struct Rival {
    Fit fit;
    Channel channel;
    int line = kCaptionLine;
    std::int64_t serial = 0;
  };

  [[nodiscard]] bool is_recent(const Rival& rival) const;
  void weigh_doubt(const Reading& reading);
  bool challenge(const Reading& reading);
  bool adopt_rivals(int needed);
  void adopt(const Track& track, int number);
  void enter(TrackState state);

  TrackState state_ = TrackState::searching;
  std::optional<Track> track_;
  int line_ = kCaptionLine;
  bool channel_is_assumed_ = false;
  std::deque<Rival> rivals_;
  std::int64_t serial_ = 0;  ///< Counts lines.
  int unread_lines_ = 0;     ///< In a row.
  int doubt_ = 0;
  int until_acquisition_ = kAcquisitionLines;
};

}  // namespace line21::dsp
