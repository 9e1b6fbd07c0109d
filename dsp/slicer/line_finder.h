// Decides which line of a field carries the data, if any, and reads it. One finder serves one field.
#pragma once

#include <array>
#include <deque>
#include <optional>
#include <variant>

#include "dsp/slicer/acquire.h"

namespace line21::dsp {

struct Reading {
  std::variant<std::monostate, QuickFit, Fit> fit;
  Evidence evidence = kUnread;
  int line = kCaptionLine;
  bool fresh = false;     ///< Found by a search, not with the track.
  bool sure = false;      ///< Later lines cannot improve on it.
  bool usual = false;     ///< It fits as well as the track's lines do, whatever its parity.
  bool blank = false;     ///< There is plainly nothing to find.
  bool unproven = false;  ///< Data on a neighbouring line, not yet seen often enough to be believed.

  [[nodiscard]] bool found() const { return fit.index() != 0 && !unproven; }
};

class LineFinder {
 public:
  /// Reads `field`, changing nothing. `other` is the other field's finder.
  [[nodiscard]] Reading read(const Field& field, const LineFinder& other) const;

  /// Takes note of a field as it arrives. Returns whether that changed how earlier fields would be read.
  bool observe(const Field& field, const Reading& reading);
  /// Updates the track with a field's final reading.
  void commit(const Reading& reading);

  [[nodiscard]] bool wants_to_learn() const { return countdown_ <= 0; }
  /// Whether what looked like a dropout may be an echo, which the next fields will show.
  [[nodiscard]] bool examining() const { return examining_; }
  /// Looks at the recent fields together. Returns whether that gave a track.
  bool learn(const LineFinder& other, bool at_end);

  [[nodiscard]] const std::optional<Track>& track() const { return track_; }
  [[nodiscard]] const std::vector<Echo>& echoes() const { return echoes_; }

 private:
  static constexpr int kHistoryFields = 16;
  /// Towards the next estimate of the channel, a line that misses the short cut counts for this many.
  static constexpr int kSlowLineWeight = 64;

  [[nodiscard]] Reading read_tracked(const Field& field, int number) const;
  [[nodiscard]] Reading read_slipped(const Field& field) const;
  [[nodiscard]] Reading read_neighbours(const Field& field, const LineFinder& other) const;
  [[nodiscard]] std::vector<int> neighbours(const LineFinder& other) const;
  void note_other_services(const Field& field);
  void remember(const Field& field);

  std::optional<Track> track_;
  int line_ = kCaptionLine;
  std::vector<Echo> echoes_;

  int candidate_line_ = 0;
  int candidate_count_ = 0;
  std::optional<Fit> candidate_;
  std::uint32_t taken_lines_ = 0;  ///< Lines seen to carry something else while the captions were elsewhere.
  std::int64_t fields_ = 0;

  std::deque<Field> history_;
  int countdown_ = kHistoryFields;
  bool examining_ = false;
  int examination_gap_ = 0;  ///< Fields between examinations, which grows so that real dropouts cost little.
  int until_examination_ = 0;
  int doubts_ = 0;                          ///< Grows with each field in a row that was not read for sure.
  int slow_line_weight_ = kSlowLineWeight;  ///< Falls while learning brings no news.
  std::int64_t attempts_ = 0;               ///< To learn, since the track last worked.
  /// For each line, the attempts in a row that found a run-in and learnt nothing.
  std::array<int, 2 * kNeighbourLines + 1> failures_{};
};

}  // namespace line21::dsp
