// The ways in which a `FieldTracker` passes over fields: to read them elsewhere, or to reach a piece.

#include <cmath>

#include "dsp/io/descriptor.h"
#include "dsp/sync/field_tracker.h"

namespace line21::dsp {

struct FieldTracker::Stretch {
  Course course;
  GhostCanceller ghosts;
  Glancer glancer;
  FieldRequest request;
  Window window;   ///< Empty.
  double end = 0;  ///< Its last field's vertical sync.
};

FieldTracker::FieldTracker(const Stretch& stretch, SampleSource& source, bool vouched)
    : window_(stretch.window.on(source)),
      probe_(window_.on(source)),
      ghosts_(stretch.ghosts),
      glancer_(stretch.glancer),
      request_(stretch.request),
      vouched_(vouched),
      course_(stretch.course),
      cursor_(course_.index + 1),
      next_(cursor_),
      decided_(cursor_) {
  found_.index = -1;
}

/// Goes on from `sync`, which is so many `fields` after the last, as if it and they had been handed on.
void FieldTracker::land(const FieldSync& sync, std::int64_t fields, double line_samples) {
  course_.locked_samples += sync.broad - course_.anchor;
  course_.locked_fields += static_cast<double>(fields);
  course_.anchor = sync.broad;
  course_.index += fields;
  course_.searched_to = sync.broad + kIntervalLines * line_samples;
  next_ = decided_ = cursor_ = course_.index + 1;
}

std::shared_ptr<const FieldTracker::Stretch> FieldTracker::leap() {
  if (!seekable_ || request_.whole_blanking || ended_ || course_.steady_fields < kSteadyFields ||
      course_.index % kFieldsPerExamination != 0 || next_ != course_.index + 1 || cursor_ != next_ ||
      next_ < 2 * request_.first_frame)
    return nullptr;
  const std::int64_t index = course_.index + kFieldsPerExamination;
  std::optional<FieldSync> sync;
  try {
    sync = examine(window_, course_.anchor + kFieldsPerExamination * course_.field_samples,
                   course_.field_samples / kLinesPerField, is_second(index));
  } catch (const ReadFailure&) {
    return nullptr;  // The fields before the failure are still to be had.
  }
  if (!sync || !sync->clear() || sync->second != is_second(index) || window_.reached_end()) return nullptr;
  auto stretch = std::make_shared<const Stretch>(
      Stretch{course_, ghosts_, glancer_, request_, window_.on(window_.source()), sync->broad});
  const double interval = sync->broad - course_.anchor;
  course_.field_samples += (interval / kFieldsPerExamination - course_.field_samples) / 2;
  course_.second = sync->second;
  land(*sync, kFieldsPerExamination, sync->line_samples);
  note_examined(*sync);
  return stretch;
}

void FieldTracker::read(const Stretch& stretch, SampleSource& source, FieldBatch& batch,
                        const std::function<void(Field&)>& finish) {
  const std::size_t before = batch.fields().size();
  if (FieldTracker(stretch, source, true).read_to(stretch, batch, finish)) return;
  batch.truncate(before);
  FieldTracker(stretch, source, false).read_to(stretch, batch, finish);
}

/// Reads on to the stretch's last field, whatever number that proves to have. False if it was vouched for,
/// and some field is not on time.
bool FieldTracker::read_to(const Stretch& stretch, FieldBatch& batch,
                           const std::function<void(Field&)>& finish) {
  const bool vouched = vouched_;
  const double line = course_.field_samples / kLinesPerField;
  const std::int64_t due = course_.index + kFieldsPerExamination;
  const auto next_field = [&](Field& field) {
    if (!give(field)) return false;
    if (field.index == course_.index && course_.anchor > stretch.end + kIntervalLines * line) {
      --next_;  // The last was missed, and this one is the next stretch's.
      return false;
    }
    if (finish) finish(field);
    return true;
  };
  const auto arrived = [&] {
    return next_ > course_.index && course_.anchor > stretch.end - kIntervalLines * line;
  };
  // A field that does not alternate takes two numbers, and none takes more.
  while (vouched_ == vouched && !arrived() && next_ <= due + kFieldsPerExamination && batch.add(next_field)) {
  }
  if (vouched)
    return vouched_ && next_ == due + 1 && std::abs(course_.anchor - stretch.end) < kOnTimeLines * line;
  if (is_second(next_) == is_second(due)) {
    batch.add([&](Field& field) {
      field.reset(next_, kNoSync);
      return true;
    });
  }
  return true;
}

/// Skips ahead for as long as vertical sync is where a steady speed puts it. Across a splice or a gap it is
/// not, and those fields are then taken one by one.
void FieldTracker::hop() {
  constexpr std::int64_t kHopFields = 32;
  constexpr double kSlackLines = 12;  // Wow, and a change of speed of 0.1 %.
  const double line = course_.field_samples / kLinesPerField;
  while (course_.following && !course_.broke && next_ == course_.index + 1 && next_ % kHopFields == 0 &&
         next_ + kHopFields < 2 * request_.first_frame) {
    const double due = course_.anchor + kHopFields * field_samples();
    auto sync = examine(window_, due, line, is_second(course_.index));
    if (!sync || !sync->clear())
      sync = search_vertical(window_, due - kSlackLines * line, due + kSlackLines * line, line);
    if (!sync || sync->second != is_second(course_.index)) return;
    land(*sync, kHopFields, line);
  }
}

}  // namespace line21::dsp
