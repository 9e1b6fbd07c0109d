#include "dsp/sync/field_tracker.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/capture/continuous/cut.h"
#include "dsp/pair.h"

namespace line21::dsp {
namespace {

/// For this many fields after sync is lost, line 21 is still looked for where it should be.
constexpr std::int64_t kBlindFields = 4;

}  // namespace

FieldTracker::FieldTracker(SampleSource& source, const Lock& lock, std::int64_t earliest,
                           double nominal_field_samples, const FieldRequest& request, bool seekable)
    : window_(source, lock.sync.line_samples, lock.polarity),
      probe_(window_.on(source)),
      request_(request),
      seekable_(seekable),
      course_{.field_samples = lock.field_samples,
              .locked_samples = lock.field_samples,
              .anchor = lock.sync.broad,
              .searched_to = static_cast<double>(earliest)} {
  // Frame 0 is the earliest whose line 21 or 284 would lie inside the capture.
  const auto fields_before = [&](double broad, bool second, double limit, double spacing) {
    auto count = static_cast<std::int64_t>((broad - limit) / spacing) + 1;
    const double lines = lines_to_caption(second != is_second(count)) + 0.1;
    if (broad - static_cast<double>(count) * spacing + lines * lock.sync.line_samples < limit) --count;
    return count;
  };
  const std::int64_t readable =
      fields_before(course_.anchor, lock.sync.second, course_.searched_to, course_.field_samples);
  course_.index = readable;
  if (earliest > 0) {
    const double first = course_.anchor - static_cast<double>(readable) * course_.field_samples;
    course_.index += fields_before(first, lock.sync.second != is_second(readable), 0, nominal_field_samples);
  }
  if (is_second(course_.index) != lock.sync.second) ++course_.index;
  cursor_ = decided_ = course_.index - readable;
  next_ = std::min(cursor_, 2 * request.first_frame);
  found_.index = -1;
}

bool FieldTracker::next(Field& field) {
  // Tape does not run at its nominal speed, so a frame has its right number only if the fields are counted.
  while (next_ < 2 * request_.first_frame) {
    if (seekable_) hop();
    if (!give(field)) return false;
  }
  return give(field);
}

bool FieldTracker::give(Field& field) {
  while (next_ >= decided_ && !ended_) advance();
  if (next_ >= decided_) return false;
  if (found_.index == next_) {
    std::swap(field, found_);
    found_.index = -1;
  } else if (!unsynced_.empty() && unsynced_.front().index == next_) {
    std::swap(field, unsynced_.front());
    unsynced_.pop_front();
  } else {
    field.reset(next_, gap_notes_);
  }
  ++next_;
  return true;
}

void FieldTracker::advance() {
  const double line = course_.field_samples / kLinesPerField;
  const std::int64_t elapsed = cursor_ - course_.index;
  const double due =
      course_.anchor + static_cast<double>(elapsed) *
                           (elapsed > 2 && course_.following ? field_samples() : course_.field_samples);
  const bool second = is_second(cursor_);
  gap_notes_ = kNoSync;

  if (elapsed == 1 && course_.steady_fields >= kSteadyFields &&
      (vouched_ || cursor_ % kFieldsPerExamination != 0) && !request_.keep_samples &&
      !request_.whole_blanking) {
    // The slicer sees the neighbours now and then, and a ghost is cancelled from the line before.
    const bool alone_will_do = cursor_ % kFieldsPerExamination != 0 && !ghosts_.active();
    if (const auto sync = glancer_.look(window_, probe_, due, second, {vouched_, alone_will_do}))
      return accept(*sync, false);
    if (!vouched_) course_.steady_fields = 0;
  }
  auto sync = examine(window_, due, line, second);
  vouched_ = vouched_ && sync && sync->second == second && std::abs(sync->broad - due) < kOnTimeLines * line;
  if (sync && sync->clear()) return accept(*sync);
  const bool at_end = window_.reached_end();
  if (sync || at_end) {
    // There is video here but no vertical sync: it is damaged, or it has moved.
    const double from = std::max(course_.searched_to, due - course_.field_samples);
    if (const auto moved = search_vertical(window_, from, due + course_.field_samples / 2, line))
      return accept(*moved);
    sync = examine(window_, due, line, second);
    if (sync) return accept(*sync);
  }

  decided_ = std::max(decided_, cursor_);
  const FieldSync guess{due, second, line, due + lines_to_caption(second) * line};
  if (at_end && !window_.sums().covers(0, window_.to_cell(guess.line21 + line))) {
    ended_ = true;
    return;
  }
  if (Field blind;
      std::abs(elapsed) <= kBlindFields &&
      cut_field(window_, examine_remnant(window_, guess).value_or(guess), ghosts_, request_, blind)) {
    blind.index = cursor_;
    blind.notes = kNoSync;
    unsynced_.push_back(std::move(blind));
  }
  ++cursor_;
}

std::int64_t FieldTracker::number(const FieldSync& sync) const {
  const double elapsed =
      (sync.broad - course_.anchor) / (course_.following ? field_samples() : course_.field_samples);
  const double parity = sync.second ? 1 : 0;
  const double exact = static_cast<double>(course_.index) + elapsed;
  auto index = static_cast<std::int64_t>(2 * std::round((exact - parity) / 2) + parity);
  while (index < decided_) index += 2;
  // A source that is not interlaced never alternates. Time matters more than its field identity.
  if (course_.following && course_.same_kind && sync.second == course_.second && elapsed < 1.1)
    index = course_.index + 1;
  return index;
}

void FieldTracker::note_examined(const FieldSync& sync) {
  glancer_.note_examined(window_, sync);
  if (sync.clear()) ghosts_.observe(window_, sync);
}

void FieldTracker::accept(const FieldSync& sync, bool examined) {
  const std::int64_t index = number(sync);
  if (examined) note_examined(sync);
  if (!cut_field(window_, sync, ghosts_, request_,
                 found_)) {  // Line 21 is before the capture's start or after its end.
    found_.index = -1;
    ended_ = window_.reached_end() && sync.line21 > 0;
    decided_ = std::max(decided_, ended_ ? cursor_ : cursor_ + 1);
    ++cursor_;
    return;
  }
  const double interval = sync.broad - course_.anchor;
  const auto fields = static_cast<double>(index - course_.index);
  const bool steady = std::abs(interval - fields * course_.field_samples) < 6 * sync.line_samples &&
                      sync.second == is_second(index) &&
                      !(course_.same_kind && sync.second == course_.second);
  course_.steady_fields =
      steady && fields == 1 && sync.clear() ? std::min(course_.steady_fields + 1, kSteadyFields) : 0;
  found_.index = index;
  found_.coasted = !sync.clear();
  course_.broke = course_.following && !steady && interval < 3 * course_.field_samples;
  if (course_.broke) {
    found_.notes = kSyncBreak;
    gap_notes_ = kDropped;
  }
  if (course_.following && steady && fields == 1 && sync.clear()) {
    course_.field_samples += (interval - course_.field_samples) / 8;
    course_.locked_samples += interval;
    course_.locked_fields += 1;
  }
  if (const double by_lines = kLinesPerField * sync.line_samples;
      !steady && sync.clear() && std::abs(by_lines / course_.field_samples - 1) > 0.015) {
    course_.field_samples =
        std::clamp(by_lines, 0.93 * field_samples(), 1.07 * field_samples());  // Another speed.
  }
  std::erase_if(unsynced_, [&](const Field& field) { return field.index >= index; });
  course_.same_kind =
      course_.following && sync.second == course_.second && interval < 1.1 * course_.field_samples;
  course_.second = sync.second;
  course_.anchor = sync.broad;
  course_.index = index;
  course_.following = true;
  course_.searched_to = sync.broad + kIntervalLines * sync.line_samples;
  decided_ = cursor_ = index + 1;
}

}  // namespace line21::dsp
