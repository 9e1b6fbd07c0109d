#include "dsp/sync/field_tracker.h"

#include <algorithm>
#include <cmath>

#include "dsp/pair.h"

namespace line21::dsp {
namespace {

/// For this many fields after sync is lost, line 21 is still looked for where it should be.
constexpr std::int64_t kBlindFields = 4;
/// After this many steady fields, only one in every so many is examined in full.
constexpr int kSteadyFields = 8;
constexpr int kFieldsPerExamination = 16;

bool is_second(std::int64_t index) { return (index & 1) != 0; }

}  // namespace

FieldTracker::FieldTracker(SampleSource& source, const Lock& lock, std::int64_t earliest,
                           double nominal_field_samples, const FieldRequest& request, bool seekable)
    : window_(source, lock.sync.line_samples, lock.polarity),
      request_(request),
      seekable_(seekable),
      field_samples_(lock.field_samples),
      locked_samples_(lock.field_samples),
      anchor_(lock.sync.broad),
      searched_to_(static_cast<double>(earliest)) {
  // Frame 0 is the earliest whose line 21 or 284 would lie inside the capture.
  const auto fields_before = [&](double broad, bool second, double limit, double spacing) {
    auto count = static_cast<std::int64_t>((broad - limit) / spacing) + 1;
    const double lines = lines_to_caption(second != is_second(count)) + 0.1;
    if (broad - static_cast<double>(count) * spacing + lines * lock.sync.line_samples < limit) --count;
    return count;
  };
  const std::int64_t readable = fields_before(anchor_, lock.sync.second, searched_to_, field_samples_);
  anchor_index_ = readable;
  if (earliest > 0) {
    const double first = anchor_ - static_cast<double>(readable) * field_samples_;
    anchor_index_ += fields_before(first, lock.sync.second != is_second(readable), 0, nominal_field_samples);
  }
  if (is_second(anchor_index_) != lock.sync.second) ++anchor_index_;
  cursor_ = decided_ = anchor_index_ - readable;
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

/// Leaps ahead for as long as vertical sync is where a steady speed puts it. Across a splice or a gap it is
/// not, and those fields are then taken one by one.
void FieldTracker::hop() {
  constexpr std::int64_t kHopFields = 32;
  constexpr double kSlackLines = 12;  // Wow, and a change of speed of 0.1 %.
  const double line = field_samples_ / kLinesPerField;
  while (following_ && !anchor_broke_ && next_ == anchor_index_ + 1 && next_ % kHopFields == 0 &&
         next_ + kHopFields < 2 * request_.first_frame) {
    const double due = anchor_ + kHopFields * field_samples();
    auto sync = examine(window_, due, line, is_second(anchor_index_));
    if (!sync || !sync->clear())
      sync = search_vertical(window_, due - kSlackLines * line, due + kSlackLines * line, line);
    if (!sync || sync->second != is_second(anchor_index_)) return;
    locked_samples_ += sync->broad - anchor_;
    locked_fields_ += kHopFields;
    anchor_ = sync->broad;
    anchor_index_ += kHopFields;
    searched_to_ = anchor_ + 30 * line;
    next_ = decided_ = cursor_ = anchor_index_ + 1;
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
  const double line = field_samples_ / kLinesPerField;
  const std::int64_t elapsed = cursor_ - anchor_index_;
  const double due =
      anchor_ + static_cast<double>(elapsed) * (elapsed > 2 && following_ ? field_samples() : field_samples_);
  const bool second = is_second(cursor_);
  gap_notes_ = kNoSync;

  if (elapsed == 1 && steady_fields_ >= kSteadyFields && cursor_ % kFieldsPerExamination != 0 &&
      !request_.keep_samples && !request_.whole_blanking) {
    const double own_line = examined_.line_samples;
    if (const auto sync = glance(
            window_, {due, second, own_line, due + lines_to_caption(second) * own_line, examined_.score},
            contrast_))
      return accept(*sync, false);
    steady_fields_ = 0;
  }
  auto sync = examine(window_, due, line, second);
  if (sync && sync->clear()) return accept(*sync);
  const bool at_end = window_.reached_end();
  if (sync || at_end) {
    // There is video here but no vertical sync: it is damaged, or it has moved.
    const double from = std::max(searched_to_, due - field_samples_);
    if (const auto moved = search_vertical(window_, from, due + field_samples_ / 2, line))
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

std::int64_t FieldTracker::number(const FieldSync& sync) const {
  const double elapsed = (sync.broad - anchor_) / (following_ ? field_samples() : field_samples_);
  const double parity = sync.second ? 1 : 0;
  const double exact = static_cast<double>(anchor_index_) + elapsed;
  auto index = static_cast<std::int64_t>(2 * std::round((exact - parity) / 2) + parity);
  while (index < decided_) index += 2;
  // A source that is not interlaced never alternates. Time matters more than its field identity.
  if (following_ && same_kind_ && sync.second == anchor_second_ && elapsed < 1.1) index = anchor_index_ + 1;
  return index;
}

void FieldTracker::accept(const FieldSync& sync, bool examined) {
  const std::int64_t index = number(sync);
  if (examined) examined_ = sync;
  if (examined && sync.clear()) ghosts_.observe(window_, sync);
  if (!cut(sync, found_)) {  // Line 21 is before the capture's start or after its end.
    found_.index = -1;
    ended_ = window_.reached_end() && sync.line21 > 0;
    decided_ = std::max(decided_, ended_ ? cursor_ : cursor_ + 1);
    ++cursor_;
    return;
  }
  const double interval = sync.broad - anchor_;
  const auto fields = static_cast<double>(index - anchor_index_);
  const bool steady = std::abs(interval - fields * field_samples_) < 6 * sync.line_samples &&
                      sync.second == is_second(index) && !(same_kind_ && sync.second == anchor_second_);
  steady_fields_ = steady && fields == 1 && sync.clear() ? std::min(steady_fields_ + 1, kSteadyFields) : 0;
  found_.index = index;
  found_.coasted = !sync.clear();
  anchor_broke_ = following_ && !steady && interval < 3 * field_samples_;
  if (anchor_broke_) {
    found_.notes = kSyncBreak;
    gap_notes_ = kDropped;
  }
  if (following_ && steady && fields == 1 && sync.clear()) {
    field_samples_ += (interval - field_samples_) / 8;
    locked_samples_ += interval;
    locked_fields_ += 1;
  }
  if (const double by_lines = kLinesPerField * sync.line_samples;
      !steady && sync.clear() && std::abs(by_lines / field_samples_ - 1) > 0.015) {
    field_samples_ = std::clamp(by_lines, 0.93 * field_samples(), 1.07 * field_samples());  // Another speed.
  }
  std::erase_if(unsynced_, [&](const Field& field) { return field.index >= index; });
  same_kind_ = following_ && sync.second == anchor_second_ && interval < 1.1 * field_samples_;
  anchor_second_ = sync.second;
  anchor_ = sync.broad;
  anchor_index_ = index;
  following_ = true;
  searched_to_ = sync.broad + 30 * sync.line_samples;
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
