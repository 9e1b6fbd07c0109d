#include "dsp/sync/field_tracker.h"

#include <algorithm>
#include <cmath>

#include <utility>
#include "dsp/io/descriptor.h"
#include "dsp/pair.h"
#include "dsp/sync/glance.h"

namespace line21::dsp {
namespace {

/// For this many fields after sync is lost, line 21 is still looked for where it should be.
constexpr std::int64_t kBlindFields = 4;
/// After this many steady fields, most get only a glance.
constexpr int kSteadyFields = 8;
/// The next vertical sync is not looked for this soon after one.
constexpr double kIntervalLines = 30;
/// A field further than this from where it was due may have its lines, or its kind, mistaken by a glance.
constexpr double kOnTimeLines = 0.35;

bool is_second(std::int64_t index) { return (index & 1) != 0; }

}  // namespace

struct FieldTracker::Stretch {
  Course course;
  GhostCanceller ghosts;
  FieldRequest request;
  Window window;   ///< Empty.
  double end = 0;  ///< Its last field's vertical sync.
};

FieldTracker::FieldTracker(SampleSource& source, const Lock& lock, std::int64_t earliest,
                           double nominal_field_samples, const FieldRequest& request, bool seekable)
    : window_(source, lock.sync.line_samples, lock.polarity),
      probe_(window_),
      request_(request),
      seekable_(seekable),
      course_{.field_samples = lock.field_samples,
              .locked_samples = lock.field_samples,
              .anchor = lock.sync.broad,
              .examined = lock.sync,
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

FieldTracker::FieldTracker(const Stretch& stretch, SampleSource& source, bool vouched)
    : window_(stretch.window.on(source)),
      probe_(window_),
      ghosts_(stretch.ghosts),
      request_(stretch.request),
      vouched_(vouched),
      course_(stretch.course),
      cursor_(course_.index + 1),
      next_(cursor_),
      decided_(cursor_) {
  found_.index = -1;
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
      Stretch{course_, ghosts_, request_, window_.on(window_.source()), sync->broad});
  const double interval = sync->broad - course_.anchor;
  course_.field_samples += (interval / kFieldsPerExamination - course_.field_samples) / 2;
  course_.locked_samples += interval;
  course_.locked_fields += kFieldsPerExamination;
  course_.anchor = sync->broad;
  course_.index = index;
  course_.second = sync->second;
  course_.searched_to = sync->broad + kIntervalLines * sync->line_samples;
  next_ = decided_ = cursor_ = index + 1;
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
  const double line = course_.examined.line_samples;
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

bool FieldTracker::next(Field& field) {
  // Tape does not run at its nominal speed, so a frame has its right number only if the fields are counted.
  while (next_ < 2 * request_.first_frame) {
    if (seekable_) hop();
    if (!give(field)) return false;
  }
  return give(field);
}

/// Leaps ahead for as long as vertical sync is where a steady speed puts it. Across a splice or a gap it is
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
    course_.locked_samples += sync->broad - course_.anchor;
    course_.locked_fields += kHopFields;
    course_.anchor = sync->broad;
    course_.index += kHopFields;
    course_.searched_to = course_.anchor + kIntervalLines * line;
    next_ = decided_ = cursor_ = course_.index + 1;
  }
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
    if (const auto sync = look_briefly(due, second)) return accept(*sync, false);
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
      std::abs(elapsed) <= kBlindFields && cut(examine_remnant(window_, guess).value_or(guess), blind)) {
    blind.index = cursor_;
    blind.notes = kNoSync;
    unsynced_.push_back(std::move(blind));
  }
  ++cursor_;
}

std::optional<FieldSync> FieldTracker::look_briefly(double due, bool second) {
  constexpr float kQuietSync =
      0.06F;  // 17 dB. Below that the slicer needs the timing of more than two pulses.
  FieldSync expected = course_.examined;
  expected.broad = due;
  expected.second = second;
  expected.line21 = due + lines_to_caption(second) * expected.line_samples;
  Seen& seen = course_.seen[second ? 1 : 0];
  const bool followed_proof = std::exchange(course_.proven, true);
  if (vouched_ && cursor_ % kFieldsPerExamination != 0 && seen == Seen::line_21_alone &&
      expected.noise < kQuietSync && !ghosts_.active()) {
    if (const auto sync = glance_at_caption(window_, expected)) return sync;
  }
  const auto sync = glance(window_, expected);
  if (!sync) return std::nullopt;
  const Seen before = std::exchange(seen, survey(*sync));
  // A ghost may have come, which only the vertical interval shows.
  if (seen == Seen::none && before != Seen::none && expected.noise < kQuietSync) return std::nullopt;
  // Within a stretch, the waveform on line 21 is proof that the lines have their right numbers. Where it has
  // none and had none, every other field is proved.
  if (vouched_ && seen != Seen::none) return sync;
  if (vouched_ && before == Seen::none && followed_proof) {
    course_.proven = false;
    return sync;
  }
  return ends_broad_pulses(probe_, *sync, course_.contrast) ? sync : std::nullopt;
}

FieldTracker::Seen FieldTracker::survey(const FieldSync& sync) const {
  if (!shows_waveform(window_, sync, kCaptionLine)) return Seen::none;
  for (int line = kCaptionLine - kNeighbourLines; line <= FieldRequest::last_line(); ++line) {
    if (line != kCaptionLine && shows_waveform(window_, sync, line)) return Seen::several;
  }
  return Seen::line_21_alone;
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
  course_.examined = sync;
  course_.seen[sync.second ? 1 : 0] = survey(sync);
  course_.proven = true;
  if (sync.clear()) ghosts_.observe(window_, sync);
}

void FieldTracker::accept(const FieldSync& sync, bool examined) {
  const std::int64_t index = number(sync);
  if (examined) note_examined(sync);
  if (!cut(sync, found_)) {  // Line 21 is before the capture's start or after its end.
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

bool FieldTracker::cut(const FieldSync& sync, Field& field) {
  // A line reaches from before its own sync pulse to after the next one's edge, so that H can be measured.
  constexpr double kBefore = 0.05;
  constexpr double kAfter = 1.05;
  const auto start_of = [&](int number) { return sync.line21 + (number - kCaptionLine) * sync.line_samples; };
  const double from = start_of(request_.first_line()) - kBefore * sync.line_samples;
  const double to = start_of(FieldRequest::last_line()) + kAfter * sync.line_samples;
  if (request_.whole_blanking) window_.load(from, to);
  if (window_.empty()) return false;

  const RunningSums sums = window_.sums();
  const auto cell_at = [&](double sample) {
    return static_cast<std::uint32_t>(std::clamp(window_.to_cell(sample), 0.0F, sums.cells()));
  };
  const std::uint32_t first = cell_at(from);
  const std::uint32_t last = cell_at(to);
  field.reset(0);
  field.first_sample = std::llround(window_.to_sample(first));
  field.cell_size = window_.cell_size();
  field.cells_per_bit = static_cast<float>(sync.line_samples / kBitsPerLine / field.cell_size);
  field.sums.assign(sums.values().begin() + first, sums.values().begin() + last + 1);
  ghosts_.cancel(field.sums, field.cells_per_bit / static_cast<float>(kBitUs));

  for (int number = request_.first_line(); number <= FieldRequest::last_line(); ++number) {
    const float edge = window_.to_cell(start_of(number));
    if (!sums.covers(edge + 4.5F * field.cells_per_bit, edge + 30.7F * field.cells_per_bit)) continue;
    const std::uint32_t begin = cell_at(start_of(number) - kBefore * sync.line_samples);
    const std::uint32_t end = cell_at(start_of(number) + kAfter * sync.line_samples);
    field.lines.push_back({number, begin - first, end - begin, edge - static_cast<float>(begin),
                           (begin - first) * field.cell_size});
  }
  if (request_.keep_samples) {
    const Samples raw =
        window_.source().read(field.first_sample, std::size_t{last - first} * field.cell_size);
    field.raw.assign(raw.bytes.begin(), raw.bytes.end());
    field.format = raw.format;
    field.raw.resize(std::size_t{last - first} * field.cell_size * sample_bytes(raw.format));
    field.polarity = window_.polarity();
  }
  return field.find(kCaptionLine) != nullptr;
}

}  // namespace line21::dsp
