// Follows composite video from field to field, reading only the 24 lines around each vertical interval, and
// while sync is steady mostly only eight of those, or one.
//
// In a file it then leaps from one examined field to the next. Vertical sync at both ends vouches for the
// count of the fields between, so they can be read later, and on another thread.
#pragma once

#include <deque>
#include <functional>
#include <memory>

#include "dsp/capture/continuous/echoes.h"
#include "dsp/field.h"
#include "dsp/pair.h"
#include "dsp/sync/glance.h"
#include "dsp/sync/lock.h"

namespace line21::dsp {

/// While sync is steady, one field in so many is examined in full. It is odd, so that both heads have a turn.
constexpr int kFieldsPerExamination = 31;

class FieldTracker {
 public:
  /// The fields that a leap passed over, and the one that it landed on.
  struct Stretch;
  /// There is no video before sample `earliest`; time there is counted at `nominal_field_samples`.
  /// A `seekable` source is crossed in hops on the way to the first frame wanted.
  FieldTracker(SampleSource& source, const Lock& lock, std::int64_t earliest, double nominal_field_samples,
               const FieldRequest& request, bool seekable);

  /// Gives every field in turn, with no lines where there was no video.
  bool next(Field& field);

  /// Null unless the next examination is a whole stretch away, and finds sync where it is due.
  std::shared_ptr<const Stretch> leap();
  /// Adds a stretch's fields to `batch`, each after `finish`, which may be empty.
  static void read(const Stretch& stretch, SampleSource& source, FieldBatch& batch,
                   const std::function<void(Field&)>& finish);

  /// The mean over all fields that followed each other.
  [[nodiscard]] double field_samples() const { return course_.locked_samples / course_.locked_fields; }

  /// The last field that had sync, and where its broad pulses begin.
  [[nodiscard]] std::int64_t last_index() const { return course_.index; }
  [[nodiscard]] double last_sync() const { return course_.anchor; }
  [[nodiscard]] const std::vector<Echo>& echoes() const { return ghosts_.found(); }

 private:
  /// After this many steady fields, most get only a glance.
  static constexpr int kSteadyFields = 8;
  /// The next vertical sync is not looked for this soon after one.
  static constexpr double kIntervalLines = 30;
  /// A field further than this from where it was due may have its lines, or its kind, mistaken by a glance.
  static constexpr double kOnTimeLines = 0.35;

  static bool is_second(std::int64_t index) { return (index & 1) != 0; }

  /// What is known of sync, as of the last field that had any.
  struct Course {
    double field_samples = 0;  ///< Recent, for prediction.
    double locked_samples = 0;
    double locked_fields = 1;
    double anchor = 0;  ///< The last vertical sync,
    std::int64_t index = 0;
    bool following = false;  ///< and whether it was handed on, as opposed to being the first lock.
    bool broke = false;
    bool second = false;
    bool same_kind = false;  ///< The last two fields had the same vertical sync.
    int steady_fields = 0;   ///< In a row, each clear and where it was due.
    double searched_to = 0;
  };

  FieldTracker(const Stretch& stretch, SampleSource& source, bool vouched);
  bool read_to(const Stretch& stretch, FieldBatch& batch, const std::function<void(Field&)>& finish);
  bool give(Field& field);
  void hop();
  void land(const FieldSync& sync, std::int64_t fields, double line_samples);
  void advance();
  [[nodiscard]] std::int64_t number(const FieldSync& sync) const;
  void note_examined(const FieldSync& sync);
  void accept(const FieldSync& sync, bool examined = true);

  Window window_;
  Window probe_;
  GhostCanceller ghosts_;
  Glancer glancer_;
  FieldRequest request_;
  bool seekable_ = false;
  bool vouched_ = false;  ///< Within a stretch, and every field so far was on time.
  Course course_;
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
