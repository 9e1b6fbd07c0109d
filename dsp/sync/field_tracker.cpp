#include "dsp/sync/field_tracker.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace line21::dsp {
namespace {

/// For this many fields after sync is lost, line 21 is still looked for where it should be. After that the
/// phase is forgotten, and only vertical sync can give it back.
constexpr int kBlindFields = 4;
/// The next vertical sync is not looked for this soon after one.
constexpr double kIntervalLines = 30;
/// As far as `examine` reaches.
constexpr double kNearLines = 3;

double lines_apart(const FieldTiming& a, const FieldTiming& b) {
  return std::abs(a.broad_sample() - b.broad_sample()) / a.line_samples;
}

/// `due`, moved onto the nearest of the lines that `seen` has.
FieldTiming on_grid(const FieldTiming& due, const FieldTiming& seen) {
  const double shift = std::remainder(seen.line21_sample - due.line21_sample, seen.line_samples);
  return {due.line21_sample + shift, seen.line_samples, due.parity, Certainty::coasted};
}

/// Noise can move a damaged interval by half a line, and so change its parity. So one that was not expected
/// must be whole, or else the next field must follow on from it.
bool is_borne_out(Window& scratch, const FieldSync& sync) {
  if (sync.whole()) return true;
  const FieldTiming due = sync.timing.after(1, kLinesPerField * sync.timing.line_samples);
  const auto next = examine(scratch, due, Prospect::unknown);
  return next && next->measured() && next->timing.parity == due.parity;
}

}  // namespace

FieldTracker::FieldTracker(Windows& windows, const Lock& lock, double earliest, int reach_fields)
    : reach_fields_(reach_fields), last_(lock.timing), field_samples_(lock.field_samples) {
  // The lock needed two fields, and a shorter recording may come before it.
  const double before = lock.timing.broad_sample() - kIntervalLines * lock.timing.line_samples;
  const auto earlier = search_vertical(windows.scratch, earliest, before, lock.timing.line_samples);
  const bool believed = earlier && is_borne_out(windows.scratch, *earlier);
  turn_back(windows.scratch, believed ? earlier->timing : lock.timing, earliest);
}

FieldTiming FieldTracker::due() const {
  return FieldTiming::at_broad(last_.broad_sample() + field_samples_, last_.line_samples,
                               interlaced_ ? opposite(last_.parity) : last_.parity);
}

double FieldTracker::settled_sample() const {
  return std::max(searched_to_, last_.broad_sample() - reach_fields_ * field_samples_);
}

std::optional<Sighting> FieldTracker::next(Windows& windows, bool may_glance) {
  for (;;) {
    if (const auto sighting = may_glance ? glance(windows) : std::nullopt) return sighting;
    glanced_ = 0;
    const FieldTiming due = this->due();
    Window& window = windows.lines;
    const std::optional<FieldSync> sync = examine(window, due);
    const bool at_end = window.reached_end();
    const auto is_past_end = [&, end = window.to_sample(window.sums().cells())](const FieldTiming& timing) {
      constexpr double kLastBitLines = 0.96;
      return at_end && timing.line21_sample + kLastBitLines * timing.line_samples > end;
    };
    if (sync && believes(windows.scratch, *sync, due)) {
      if (is_past_end(sync->timing)) return std::nullopt;
      depth_ = sync->depth;
      glancer_.note_examined(window, *sync);
      return Sighting{take(sync->timing)};
    }

    FieldTiming guess = due;
    bool has_waveform = false;
    if (sync) has_waveform = shows_waveform(window, on_grid(due, sync->timing), sync->depth);
    if (sync && may_coast(*sync, due, has_waveform)) {
      guess = on_grid(due, sync->timing);
      glancer_.note_examined(window, {guess, sync->score, sync->depth, sync->noise});
    } else if (unsynced_ < kBlindFields) {
      guess = examine_remnant(window, due).value_or(due);
      guess.certainty = Certainty::blind;
    }

    const bool misplaced = sync && sync->misplaced() && !guess.has_sync();
    const bool prompted = (misplaced && !misplaced_) || at_end;
    misplaced_ = misplaced;
    unmeasured_ = prompted ? 1 : unmeasured_ + 1;
    const bool worth_searching =
        search_is_due() && !(guess.has_sync() && has_waveform) && (sync || sees_lines(windows.scratch, due));
    // A search that is only routine need not wait for the field ahead.
    const double reach = prompted ? field_samples_ : kIntervalLines * due.line_samples;
    if ((prompted || worth_searching) && search(windows.scratch, due.broad_sample() + reach)) continue;
    if (is_past_end(guess)) return std::nullopt;
    return Sighting{take(guess)};
  }
}

std::optional<Sighting> FieldTracker::glance(Windows& windows) {
  if (!last_.has_sync() || ++glanced_ >= reach_fields_) return std::nullopt;
  const auto glance = glancer_.look(windows.lines, windows.scratch, due());
  // Only an examination may find that vertical sync has gone.
  if (!glance || glance->timing.certainty < last_.certainty) return std::nullopt;
  return Sighting{take(glance->timing), glance->alone ? Look::line_21 : Look::neighbours};
}

bool FieldTracker::skip(Window& window, int fields) {
  const FieldTiming due = last_.after(fields, field_samples_);
  const auto sync = examine(window, due);
  if (!sync || !sync->measured() || sync->timing.parity != due.parity || window.reached_end()) return false;
  const double mean_samples = (sync->timing.broad_sample() - last_.broad_sample()) / fields;
  field_samples_ += (mean_samples - field_samples_) / 2;
  stride_ = {mean_samples};
  last_.certainty = Certainty::none;  // It is not the field before.
  take(sync->timing);
  depth_ = sync->depth;
  glancer_ = {};
  glancer_.note_examined(window, *sync);
  glanced_ = 0;
  return true;
}

bool FieldTracker::believes(Window& scratch, const FieldSync& sync, const FieldTiming& due) const {
  if (!sync.measured()) return false;
  return (sync.timing.parity == due.parity && unsynced_ <= kBlindFields) || is_borne_out(scratch, sync);
}

bool FieldTracker::may_coast(const FieldSync& sync, const FieldTiming& due, bool has_waveform) const {
  const bool in_phase = lines_apart(on_grid(due, sync.timing), due) < kPhaseReachUs / kLineUs;
  // Now and then snow makes a poor grid by chance.
  constexpr float kFirmGridNoise = 0.15F;
  const bool firm = last_.has_sync() || sync.noise < kFirmGridNoise;
  return in_phase && unsynced_ <= kBlindFields && is_usual(sync.depth) &&
         (has_waveform || (firm && !sync.misplaced()));
}

/// Samples that are read in the wrong format, or through the wrong band, can still repeat line by line.
bool FieldTracker::is_usual(float depth) const { return depth > depth_ / 2 && depth < 2 * depth_; }

bool FieldTracker::sees_lines(Window& window, const FieldTiming& timing) const {
  // A band of noise does not cover both.
  return std::ranges::any_of(std::array{0.3, 0.7}, [&](double share) {
    const auto depth =
        sync_depth(window, timing.broad_sample() + share * field_samples_, timing.line_samples);
    return depth && is_usual(*depth);
  });
}

/// Searches grow rarer, but never so rare that turning back would not make up for it.
bool FieldTracker::search_is_due() const {
  return unmeasured_ % reach_fields_ == 0 || (unmeasured_ > 1 && unmeasured_ < reach_fields_ &&
                                              std::has_single_bit(static_cast<unsigned>(unmeasured_)));
}

bool FieldTracker::search(Window& window, double to) {
  const double earliest = settled_sample();
  const double from = std::max(earliest, last_.broad_sample());
  const auto found = search_vertical(window, from, to, last_.line_samples);
  if (!found || found->timing.broad_sample() < searched_to_ || !is_borne_out(window, *found)) return false;
  learn_stride(found->timing);
  turn_back(window, found->timing, earliest);
  return true;
}

/// Sets the flywheel so that the next field due is the earliest that leads up to `found`.
void FieldTracker::turn_back(Window& window, const FieldTiming& found, double earliest) {
  const auto before = [&](int fields) {
    return FieldTiming::at_broad(found.broad_sample() - fields * field_samples_, found.line_samples,
                                 interlaced_ && fields % 2 == 1 ? opposite(found.parity) : found.parity);
  };
  constexpr double kMarginLines = 0.1;  // A line whose sync pulse is cut off still has its data.
  int synced = 0;
  int first = 0;
  for (int fields = 1; fields <= synced + kBlindFields; ++fields) {
    const FieldTiming timing = before(fields);
    if (timing.line21_sample + kMarginLines * timing.line_samples < earliest) break;
    const auto sync = examine(window, timing);
    if (sync && sync->misplaced()) break;
    if (sync) synced = fields;
    if (fields <= synced + 1) first = fields;
  }
  if (const auto sync = examine(window, found)) depth_ = sync->depth;
  last_ = before(first + 1);
  searched_to_ = found.broad_sample() + kIntervalLines * found.line_samples;
  unmeasured_ = unsynced_ = 0;
}

/// Wow is followed at once. Another kind of raster needs two strides that agree.
void FieldTracker::learn_stride(const FieldTiming& timing) {
  constexpr double kFollowingShare = 1.0 / 8;
  constexpr double kSearchStretch = 0.15;  // Picture search changes a field's length by less.
  constexpr double kAnotherSpeed = 0.015;
  const double standard_samples = kLinesPerField * timing.line_samples;
  Stride stride;
  if (last_.certainty == Certainty::measured)
    stride = {timing.broad_sample() - last_.broad_sample(), timing.parity != last_.parity};
  const Stride before = std::exchange(stride_, stride);
  const auto is_like = [&](double samples, bool alternates, double lines) {
    return stride.alternates == alternates &&
           std::abs(stride.samples - samples) < lines * timing.line_samples;
  };
  if (is_like(field_samples_, interlaced_, kNearLines)) {
    field_samples_ += kFollowingShare * (stride.samples - field_samples_);
  } else if (is_like(before.samples, before.alternates, 1) &&
             std::abs(stride.samples / standard_samples - 1) < kSearchStretch) {
    field_samples_ = stride.samples;
    interlaced_ = stride.alternates;
  } else if (timing.parity != due().parity || lines_apart(timing, due()) > kNearLines) {
    if (!interlaced_ || std::abs(standard_samples / field_samples_ - 1) > kAnotherSpeed)
      field_samples_ = standard_samples;
    interlaced_ = true;
  }
}

FieldTiming FieldTracker::take(const FieldTiming& timing) {
  if (timing.certainty == Certainty::measured) {
    if (timing.broad_sample() > searched_to_) learn_stride(timing);
    unmeasured_ = 0;
    misplaced_ = false;
  }
  unsynced_ = timing.has_sync() ? 0 : std::min(unsynced_ + 1, kBlindFields + 1);
  if (timing.has_sync())
    searched_to_ = std::max(searched_to_, timing.broad_sample() + kIntervalLines * timing.line_samples);
  last_ = timing;
  return timing;
}

}  // namespace line21::dsp
