#include "dsp/capture/field_sequencer.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>

#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

/// A tape's wow, a head switch and a few lost lines stay within this.
constexpr double kOnTimeLines = 6;
/// A recording that comes back this close to its old phase has most likely run on through the gap,
constexpr double kInStepFields = 0.25;
/// and is counted on, while that leaves it this close to the clock.
constexpr double kLargestRemainderFields = 1.5;
// How late a field may be before it gives way. One of the same parity as the last skips a number, and by
// giving way wins back a frame. One that alternates can do so only together with the next, and is allowed
// more.
constexpr double kLatestRepeatFields = 2.4;
constexpr double kLatestAlternateFields = 3.4;
/// After a longer gap, sync was lost rather than broken.
constexpr double kLongestBreakFields = 3;

std::int64_t nearest_of_parity(double fields, Parity parity) {
  const std::int64_t odd = parity == Parity::second ? 1 : 0;
  return 2 * static_cast<std::int64_t>(std::floor((fields - static_cast<double>(odd)) / 2 + 0.5)) + odd;
}

/// How many fields, of alternating parity, would have had their caption lines in the capture before `first`.
std::int64_t first_index(const FieldTiming& first, double field_samples) {
  const double reach = (lines_to_caption(Parity::second) + kSpareLineStart) * first.line_samples;
  const auto before = static_cast<std::int64_t>(std::max(0.0, first.broad_sample() + reach) / field_samples);
  return parity_of(before) == first.parity ? before : before + 1;
}

}  // namespace

FieldSequencer::FieldSequencer(const FieldTiming& first, double field_samples, double leader_field_samples)
    : last_(first), last_index_(first_index(first, leader_field_samples)), counted_samples_(field_samples) {
  clock_fields_ = static_cast<double>(*last_index_);
  last_.certainty = Certainty::none;
}

FieldSequencer::Step FieldSequencer::step_to(const FieldTiming& timing) const {
  const double interval = timing.broad_sample() - last_.broad_sample();
  Step step{interval / field_samples()};
  step.whole_fields = std::llround(step.elapsed_fields);
  const auto whole = static_cast<double>(step.whole_fields);
  step.in_step = (step.whole_fields % 2 == 0) == (timing.parity == last_.parity) &&
                 std::abs(step.elapsed_fields - whole) < kInStepFields;
  // From one field to the next the lines are the measure, whatever the tape's speed.
  const double due = step.whole_fields == 1 ? kLinesPerField * timing.line_samples : whole * field_samples();
  step.on_time = step.in_step && std::abs(interval - due) < kOnTimeLines * timing.line_samples;
  return step;
}

/// By counting if the recording has run on, or else by the clock.
std::int64_t FieldSequencer::nearest_index(const Step& step, Parity parity) const {
  const double clock = clock_fields_ + step.elapsed_fields;
  if (last_index_ && step.in_step) {
    const std::int64_t counted = *last_index_ + step.whole_fields;
    if (step.on_time || std::abs(clock - static_cast<double>(counted)) < kLargestRemainderFields)
      return counted;
  }
  return nearest_of_parity(clock, parity);
}

/// Notes how a field follows the last. True if the video is not interlaced: the field has the parity and the
/// length of the one before, and so had that.
bool FieldSequencer::note_break(const Step& step, Parity parity) {
  constexpr double kSameLengthLines = 1;
  const bool repeats = parity == last_.parity && std::abs(step.elapsed_fields - 1) < kPictureSearchStretch;
  const double before = last_repeat_fields_.value_or(step.elapsed_fields);
  const bool still = repeats && std::abs(step.elapsed_fields - before) * kLinesPerField < kSameLengthLines;
  const bool after_gap = step.elapsed_fields >= kLongestBreakFields;
  last_repeat_fields_ = repeats ? step.elapsed_fields : 0;
  if (after_gap) last_repeat_fields_.reset();
  if (still) {
    notes_ |= kNotInterlaced;
  } else if (!step.on_time && !after_gap) {
    notes_ = kSyncBreak;
  }
  return still;
}

std::optional<FieldNumber> FieldSequencer::number(const FieldTiming& timing) {
  const Step step = step_to(timing);
  std::int64_t index = nearest_index(step, timing.parity);
  const bool still = last_.has_sync() && note_break(step, timing.parity);
  if (step.on_time && step.whole_fields == 1) {
    counted_samples_ += timing.broad_sample() - last_.broad_sample();
    counted_fields_ += 1;
  }
  clock_fields_ += step.on_time ? static_cast<double>(step.whole_fields) : step.elapsed_fields;
  last_ = timing;

  // Video that is not interlaced has fields to spare. It is never late, which leaves room for what follows.
  if (still) index = nearest_of_parity(clock_fields_ - 1, timing.parity);
  if (index < next_index_) {
    const bool alternates = parity_of(next_index_) == timing.parity;
    index = alternates ? next_index_ : next_index_ + 1;
    const double late_fields = static_cast<double>(index) - clock_fields_;
    if (still || late_fields > (alternates ? kLatestAlternateFields : kLatestRepeatFields)) {
      last_index_.reset();
      return std::nullopt;
    }
  }
  assert(index >= next_index_);  // An early field was moved on, or gave way: no number is used twice.
  last_index_ = index;
  next_index_ = index + 1;
  return FieldNumber{index, std::exchange(notes_, 0)};
}

std::int64_t FieldSequencer::estimate(const FieldTiming& timing) const {
  return nearest_index(step_to(timing), timing.parity);
}

void FieldSequencer::close_before(std::int64_t index) { next_index_ = std::max(next_index_, index); }

void FieldSequencer::skip_to(const FieldTiming& timing, int fields) {
  counted_samples_ += timing.broad_sample() - last_.broad_sample();
  counted_fields_ += fields;
  clock_fields_ += fields;
  last_ = timing;
  next_index_ += fields;
  last_index_ = next_index_ - 1;
  last_repeat_fields_ = 0;
}

void FieldSequencer::change_units(double scale, double sample, double field_samples) {
  constexpr double kSameRate = 0.01;  // A new lock measures only a field or so, and tape has wow.
  if (std::abs(field_samples / (scale * this->field_samples()) - 1) < kSameRate) {
    field_samples = scale * this->field_samples();  // The longer count is the better clock.
  } else {
    counted_samples_ /= std::exchange(counted_fields_, 1);
  }
  const double stretch = field_samples / this->field_samples();
  last_.line21_sample = sample - (sample / scale - last_.line21_sample) * stretch;
  last_.line_samples *= stretch;
  counted_samples_ = field_samples * counted_fields_;
}

}  // namespace line21::dsp
