// Follows composite video from field to field, and gives the timing of each. It is a flywheel: it looks where
// the next field is due, with as little work as will do.
//
//   follow   the last field was read, and this one is just where it was due       2 to 8 lines
//   read     otherwise, and at least once in every `reach_fields`                 25 lines
//   search   ordinary lines are there, or vertical sync has stayed unread         a field or two
//
// A search that succeeds turns the flywheel back to where the new recording began, by up to `reach_fields`.
// The tracker is a plain value, which holds no samples.
#pragma once

#include <optional>

#include "dsp/sync/lock.h"
#include "dsp/sync/sync_follower.h"

namespace line21::dsp {

/// The first holds the lines of the field last looked at.
struct Windows {
  Window lines;
  Window scratch;
};

/// How much of a field was read to time it.
enum class LinesRead : std::uint8_t { line_21, neighbours, whole_interval };

struct TrackedField {
  FieldTiming timing;
  LinesRead lines_read = LinesRead::whole_interval;
};

class FieldTracker {
 public:
  /// Starts from the earliest field of the signal that `lock` found, but not before sample `earliest`.
  FieldTracker(Windows& windows, const Lock& lock, double earliest, int reach_fields);

  /// The next field, or the place where one was due. Fields with sync come in order, but may lie before the
  /// last few without. Gives nothing at the end. Unless it `may_follow`, it reads the whole vertical
  /// interval.
  std::optional<TrackedField> next(Windows& windows, bool may_follow = true);
  /// Passes over the field that is due, as one that has no sync.
  FieldTiming miss() { return accept(due()); }
  /// Goes on to the field so many `fields` ahead, if its vertical sync is just where a steady speed puts it.
  /// `window` then holds it.
  bool skip(Window& window, int fields);

  [[nodiscard]] const FieldTiming& last() const { return last_; }
  [[nodiscard]] FieldTiming due() const { return predict(last_, 1); }
  [[nodiscard]] double field_samples() const { return field_samples_; }
  /// No field from before this sample is still to come.
  [[nodiscard]] double settled_sample() const;
  /// Whether there are lines like the last field's, somewhat after `timing`.
  bool sees_lines(Window& window, const FieldTiming& timing) const;

 private:
  /// From one measured field to the next.
  struct Spacing {
    double samples = 0;
    bool alternates = true;
  };

  [[nodiscard]] FieldTiming predict(const FieldTiming& from, int fields) const;
  std::optional<TrackedField> follow_sync(Windows& windows);
  [[nodiscard]] bool believes(Windows& windows, const FieldSync& sync) const;
  [[nodiscard]] FieldTiming guess(const Window& window, const std::optional<FieldSync>& sync) const;
  [[nodiscard]] bool may_coast(const Window& window, const FieldSync& sync) const;
  [[nodiscard]] bool is_search_turn() const;
  bool search_if_due(Windows& windows, const FieldTiming& guess, const std::optional<FieldSync>& sync);
  bool search(Window& window, double to);
  void turn_back(Window& window, const FieldTiming& found, double earliest);
  void learn_spacing(const FieldTiming& timing);
  FieldTiming accept(const FieldTiming& timing);

  int reach_fields_;
  FieldTiming last_;
  double field_samples_;  ///< With `interlaced_`, what the flywheel expects.
  bool interlaced_ = true;
  Spacing spacing_;
  float depth_ = 0;  ///< Of sync, in the last field that was measured in full.
  SyncFollower follower_;
  double searched_to_ = 0;  ///< No further vertical sync begins before this sample.
  int followed_ = 0;        ///< Fields in a row that were only followed,
  int unsynced_ = 0;        ///< and that had no sync.
  int back_off_ = 0;        ///< Fields since vertical sync was read, or since there was cause for a search.
  bool misplaced_ = false;  ///< Ordinary lines were where the last field was due.
};

}  // namespace line21::dsp
