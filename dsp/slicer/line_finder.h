// Decides which line of a field carries the data, if any, and reads it. One finder serves one field.
#pragma once

#include <deque>
#include <optional>
#include <variant>
#include <vector>

#include "dsp/slicer/acquire.h"
#include "dsp/slicer/schedule.h"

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
  void expect(const Field& field) const;
  /// Reads `field`, changing nothing. `other` is the other field's finder.
  [[nodiscard]] Reading read(const Field& field, const LineFinder& other) const;

  /// Takes note of a field as it arrives. Returns whether that changed how earlier fields would be read.
  bool observe(const Field& field, const Reading& reading);
  /// Updates the track with a field's final reading.
  void commit(const Reading& reading);

  [[nodiscard]] bool wants_to_learn() const { return schedule_.due(); }
  [[nodiscard]] bool examining() const { return schedule_.examining(); }
  /// Looks at the recent fields together. Returns whether that gave a track.
  bool learn(const LineFinder& other, bool at_end);

  [[nodiscard]] const std::optional<Track>& track() const { return track_; }
  [[nodiscard]] const std::vector<Echo>& echoes() const { return echoes_; }

 private:
  [[nodiscard]] Reading read_tracked(const Field& field, int number) const;
  [[nodiscard]] bool is_slip(const Reading& reading) const;
  [[nodiscard]] Reading read_neighbours(const Field& field, const LineFinder& other) const;
  [[nodiscard]] bool may_move_to(int number, const LineFinder& other) const;
  [[nodiscard]] bool is_taken(int number) const { return (taken_lines_ >> number & 1U) != 0; }
  [[nodiscard]] std::optional<Acquisition> acquire_on(int number, const LineFinder& other);
  void note_other_services(const Field& field);
  void remember(const Field& field);

  std::optional<Track> track_;
  int line_ = kCaptionLine;
  std::vector<Echo> echoes_;

  int candidate_line_ = 0;
  int candidate_count_ = 0;
  std::optional<Fit> candidate_;
  std::uint32_t taken_lines_ = 0;  ///< Lines seen to carry something else while the captions were elsewhere.
  std::int64_t fields_ = 0;        ///< That were read for sure.
  std::int64_t next_survey_ = 0;

  std::deque<Field> history_;
  Schedule schedule_;
};

}  // namespace line21::dsp
