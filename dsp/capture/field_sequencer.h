// Numbers the fields of continuous video and of a .tbc, from their parity and the sample clock.
//
// Within a steady recording fields are counted, since tape does not run at quite its nominal speed. Across a
// break the clock decides. A field keeps its parity, so its number may be up to a field from the clock's
// reading. That remainder is carried to the next break, and never adds up.
#pragma once

#include <cstdint>
#include <optional>

#include "dsp/pair.h"
#include "dsp/sync/field_timing.h"

namespace line21::dsp {

struct FieldNumber {
  std::int64_t index = 0;  ///< 2 x frame, plus 1 for field 2.
  Notes notes = 0;         ///< `kSyncBreak` or `kNotInterlaced`, for it and any numbers just passed over.
};

class FieldSequencer {
 public:
  /// `first` is the first field that is due. Frame 0 is the earliest whose line 21 or 284 would be in the
  /// capture, if fields of `leader_field_samples` had run from its start.
  FieldSequencer(const FieldTiming& first, double field_samples, double leader_field_samples);

  /// For each field with sync, in turn. Gives nothing if the field must give way, because fields have come
  /// faster than the clock has numbers of their parity: every other one of a pause, or one after many edits.
  std::optional<FieldNumber> number(const FieldTiming& timing);
  /// The number that a field without sync has, unless a real one claims it.
  [[nodiscard]] std::int64_t estimate(const FieldTiming& timing) const;
  /// No field may now have a number below `index`.
  void close_before(std::int64_t index);

  /// Goes on from `timing`, which is so many steady `fields` after the last that was numbered.
  void skip_to(const FieldTiming& timing, int fields);
  /// Goes on in units of which `scale` make an old sample. From `sample` in those, a field has
  /// `field_samples`.
  void change_units(double scale, double sample, double field_samples);

  /// The clock's rate: the mean over all the fields that were counted.
  [[nodiscard]] double field_samples() const { return counted_samples_ / counted_fields_; }

 private:
  /// How a field follows the last.
  struct Step {
    double elapsed_fields = 0;
    std::int64_t whole_fields = 0;
    bool in_step = false;  ///< It has the parity, and roughly the time, of that many fields on.
    bool on_time = false;  ///< And closely.
  };

  [[nodiscard]] Step step_to(const FieldTiming& timing) const;
  [[nodiscard]] std::int64_t nearest_index(const Step& step, Parity parity) const;
  bool note_break(const Step& step, Parity parity);

  FieldTiming last_;
  double clock_fields_ = 0;                 ///< The clock's reading at `last_`,
  std::optional<std::int64_t> last_index_;  ///< and its number, unless it gave way.
  std::int64_t next_index_ = 0;
  Notes notes_ = 0;  ///< For the next field that is numbered.
  /// The last field's length if it did not alternate, or else 0. Unknown at the start, and after a gap.
  std::optional<double> last_repeat_fields_;
  double counted_samples_;
  double counted_fields_ = 1;
};

}  // namespace line21::dsp
