// Follows composite video from field to field, reading only the 24 lines around each vertical interval, and
// while sync is steady mostly only eight of those.
#pragma once

#include <deque>

#include "dsp/field.h"
#include "dsp/pair.h"
#include "dsp/sync/ghosts.h"
#include "dsp/sync/lock.h"

namespace line21::dsp {

class FieldTracker {
 public:
  /// There is no video before sample `earliest`; time there is counted at `nominal_field_samples`.
  /// A `seekable` source is crossed in hops on the way to the first frame wanted.
  FieldTracker(SampleSource& source, const Lock& lock, std::int64_t earliest, double nominal_field_samples,
               const FieldRequest& request, bool seekable);

  /// Gives every field in turn, with no lines where there was no video.
  bool next(Field& field);

  /// The mean over all fields that followed each other.
  [[nodiscard]] double field_samples() const { return locked_samples_ / locked_fields_; }

  [[nodiscard]] const std::vector<Echo>& echoes() const { return ghosts_.found(); }

 private:
  bool give(Field& field);
  void hop();
  void advance();
  [[nodiscard]] std::int64_t number(const FieldSync& sync) const;
  void accept(const FieldSync& sync, bool examined = true);
  bool cut(const FieldSync& sync, Field& field);

  Window window_;
  GhostCanceller ghosts_;
  FieldRequest request_;
  bool seekable_;
  double field_samples_;  ///< Recent, for prediction.
  double locked_samples_;
  double locked_fields_ = 1;

  double anchor_ = 0;  ///< The last vertical sync,
  std::int64_t anchor_index_ = 0;
  bool following_ = false;  ///< and whether it was handed on, as opposed to being the first lock.
  bool anchor_broke_ = false;
  bool anchor_second_ = false;
  bool same_kind_ = false;  ///< The last two fields had the same vertical sync.
  FieldSync examined_;      ///< The last that was examined in full.
  int steady_fields_ = 0;   ///< In a row, each clear and where it was due.
  float contrast_ = 0;      ///< See `glance`.
  double searched_to_ = 0;
  std::int64_t cursor_ = 0;   ///< The next field to look for.
  std::int64_t next_ = 0;     ///< The next field to hand on.
  std::int64_t decided_ = 0;  ///< Fields before this one are settled.
  std::uint8_t gap_notes_ = kNoSync;
  bool ended_ = false;

  Field found_;
  /// Lines cut where a field with no sync was due. They stand unless a search finds the field elsewhere.
  std::deque<Field> unsynced_;
};

}  // namespace line21::dsp
