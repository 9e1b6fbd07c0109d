#include "dsp/sync/field_tracker.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>
#include <utility>

namespace line21::dsp {
namespace {

/// For this many fields after sync is lost, line 21 is still looked for where it should be. After that the
/// phase is forgotten, and only vertical sync can give it back.
constexpr int kBlindFields = 4;
/// The next vertical sync is not looked for this soon after one.
constexpr double kIntervalLines = 30;
/// As far as `read_vertical_sync` reaches.
constexpr double kNearLines = 3;

double lines_apart(const FieldTiming& a, const FieldTiming& b) {
  return std::abs(a.broad_sample() - b.broad_sample()) / a.line_samples;
}

/// `due`, moved onto the nearest of the lines that `seen` has.
FieldTiming on_grid(const FieldTiming& due, const FieldTiming& seen) {
  const double shift = std::remainder(seen.line21_sample - due.line21_sample, seen.line_samples);
  return {due.line21_sample + shift, seen.line_samples, due.parity, Certainty::coasted};
}

/// Whether the capture, whose end `window` may have met, ends before the last bit of line 21.
bool is_cut_off(const Window& window, const FieldTiming& timing) {
  constexpr double kLastBitLines = 0.96;  // The data ends 61 us after 0H.
  return window.reached_end() &&
         timing.line21_sample + kLastBitLines * timing.line_samples > window.to_sample(window.sums().cells());
}

/// Noise can move a damaged interval by half a line, and so change its parity. So one that was not expected
/// must be whole, or else the next field must alternate with it, or the next two must repeat it evenly.
bool is_confirmed(Window& scratch, const FieldSync& sync) {
  constexpr double kUnevenLines = 0.5;  // Repeats of one field are whole lines apart.
  if (sync.whole()) return true;
  const FieldTiming due = sync.timing.after(1, kLinesPerField * sync.timing.line_samples);
  const auto next = read_vertical_sync(scratch, due, SyncPrior::flat);
  if (is_measured_as(next, due.parity)) return true;
  const auto second = find_repeat(scratch, sync.timing);
  const auto third = second ? find_repeat(scratch, *second) : std::nullopt;
  if (!second || !third) return false;
  return std::abs(lines_apart(*second, sync.timing) - lines_apart(*second, *third)) < kUnevenLines;
}

}  // namespace

FieldTracker::FieldTracker(Windows& windows, const Lock& lock, double earliest, int reach_fields)
    : reach_fields_(reach_fields), last_(lock.timing), field_samples_(lock.field_samples) {
  assert(reach_fields > 0);  // A reader keeps at least one field, however little a pipe holds.

  // The lock needed two fields, and a shorter recording may come before it.
  const double before = lock.timing.broad_sample() - kIntervalLines * lock.timing.line_samples;
  const auto earlier = search_vertical(windows.scratch, earliest, before, lock.timing.line_samples);
  const bool believed = earlier && is_confirmed(windows.scratch, *earlier);
  turn_back(windows.scratch, believed ? earlier->timing : lock.timing, earliest);
}

/// Where the flywheel puts the field that is so many `fields` later, or earlier.
FieldTiming FieldTracker::predict(const FieldTiming& from, int fields) const {
  return FieldTiming::at_broad(from.broad_sample() + fields * field_samples_, from.line_samples,
                               interlaced_ && fields % 2 != 0 ? opposite(from.parity) : from.parity);
}

double FieldTracker::settled_sample() const {
  return std::max(searched_to_, last_.broad_sample() - reach_fields_ * field_samples_);
}

std::optional<TrackedField> FieldTracker::next(Windows& windows, bool may_follow) {
  if (const auto tracked = may_follow ? follow_sync(windows) : std::nullopt) return tracked;
  followed_ = 0;
  for (Window& window = windows.lines;;) {
    const std::optional<FieldSync> sync = read_vertical_sync(window, due());
    const bool believed = sync && believes(windows, *sync);
    const FieldTiming timing = believed ? sync->timing : guess(window, sync);
    if (!believed && search_if_due(windows, timing, sync)) continue;
    if (is_cut_off(window, timing)) return std::nullopt;
    if (believed) depth_ = sync->depth;
    if (sync && timing.has_sync())
      follower_.calibrate(window, {timing, sync->score, sync->depth, sync->noise});
    return TrackedField{accept(timing)};
  }
}

/// For a field whose vertical sync was not read in `window`, or not believed.
FieldTiming FieldTracker::guess(const Window& window, const std::optional<FieldSync>& sync) const {
  if (sync && may_coast(window, *sync)) return on_grid(due(), sync->timing);
  if (unsynced_ >= kBlindFields) return due();
  FieldTiming timing = align_to_last_lines(window, due()).value_or(due());
  timing.certainty = Certainty::blind;
  return timing;
}

/// Exponential back-off, up to once in a reach: never so rare that turning back would not make up for it.
bool FieldTracker::is_search_turn() const {
  const bool doubling =
      back_off_ > 1 && back_off_ < reach_fields_ && std::has_single_bit(static_cast<unsigned>(back_off_));
  return doubling || back_off_ % reach_fields_ == 0;
}

/// True if a search has set the flywheel afresh.
bool FieldTracker::search_if_due(Windows& windows, const FieldTiming& guess,
                                 const std::optional<FieldSync>& sync) {
  const bool misplaced = sync && sync->misplaced() && !guess.has_sync();
  const bool recording_changed = !std::exchange(misplaced_, misplaced) && misplaced;
  const double due_sample = due().broad_sample();
  if (recording_changed || windows.lines.reached_end()) {
    back_off_ = 1;
    return search(windows.scratch, due_sample + field_samples_);
  }
  ++back_off_;
  if (!is_search_turn()) return false;
  const bool line_21_in_place = sync && guess.has_sync() && shows_waveform(windows.lines, guess, sync->depth);
  if (line_21_in_place) return false;
  const bool has_lines = sync || sees_lines(windows.scratch, due());
  if (!has_lines) return false;
  return search(windows.scratch, due_sample + kIntervalLines * guess.line_samples);
}

std::optional<TrackedField> FieldTracker::follow_sync(Windows& windows) {
  if (!last_.has_sync() || ++followed_ >= reach_fields_) return std::nullopt;
  const auto followed = follower_.follow(windows.lines, windows.scratch, due());
  // Only a reading of the whole interval may find that vertical sync has gone.
  if (!followed || followed->timing.certainty < last_.certainty) return std::nullopt;
  return TrackedField{accept(followed->timing), followed->alone ? LinesRead::line_21 : LinesRead::neighbours};
}

bool FieldTracker::skip(Window& window, int fields) {
  const FieldTiming due = last_.after(fields, field_samples_);
  const auto sync = read_vertical_sync(window, due);
  if (!is_measured_as(sync, due.parity) || window.reached_end()) return false;
  const double mean_samples = (sync->timing.broad_sample() - last_.broad_sample()) / fields;
  field_samples_ += (mean_samples - field_samples_) / 2;  // A mean of many fields earns half the weight.

  last_.certainty = Certainty::none;  // It is not the field before.
  accept(sync->timing);
  depth_ = sync->depth;
  follower_ = {};
  follower_.calibrate(window, *sync);
  followed_ = 0;
  return true;
}

bool FieldTracker::believes(Windows& windows, const FieldSync& sync) const {
  if (!sync.measured()) return false;
  if (unsynced_ <= kBlindFields) {
    if (sync.timing.parity == due().parity) return true;
    // Where mistracking fades the track, the next one's sync comes through. Line 21 stays where it was.
    const Window& window = windows.lines;
    if (may_coast(window, sync) && shows_waveform(window, on_grid(due(), sync.timing), sync.depth) &&
        !shows_waveform(window, sync.timing, sync.depth))
      return false;
  }
  return is_confirmed(windows.scratch, sync);
}

/// Whether the lines of `sync` run on from the last field's, so that the flywheel can number them.
bool FieldTracker::may_coast(const Window& window, const FieldSync& sync) const {
  const FieldTiming coasted = on_grid(due(), sync.timing);
  const bool in_phase = unsynced_ <= kBlindFields && lines_apart(coasted, due()) < kPhaseReachUs / kLineUs;
  if (!in_phase || !is_usual_depth(sync.depth, depth_)) return false;
  // Now and then snow makes a poor grid by chance.
  constexpr float kFirmGridNoise = 0.15F;
  const bool firm = last_.has_sync() || sync.noise < kFirmGridNoise;
  return (firm && !sync.misplaced()) || shows_waveform(window, coasted, sync.depth);
}

bool FieldTracker::sees_lines(Window& window, const FieldTiming& timing) const {
  // How far through the field to look. A band of noise does not cover both.
  constexpr std::array kShares = {0.3, 0.7};
  return std::ranges::any_of(kShares, [&](double share) {
    const auto depth =
        sync_depth(window, timing.broad_sample() + share * field_samples_, timing.line_samples);
    return depth && is_usual_depth(*depth, depth_);
  });
}

/// Looks for vertical sync that has not been seen yet, up to sample `to`, and turns back from it.
bool FieldTracker::search(Window& window, double to) {
  const double earliest = settled_sample();
  const double from = std::max(earliest, last_.broad_sample());
  const auto found = search_vertical(window, from, to, last_.line_samples);
  if (!found || found->timing.broad_sample() < searched_to_) return false;
  if (!is_confirmed(window, *found)) return false;
  learn_spacing(found->timing);
  turn_back(window, found->timing, earliest);
  return true;
}

/// Sets the flywheel so that the next field due is the earliest that leads up to `found`.
void FieldTracker::turn_back(Window& window, const FieldTiming& found, double earliest) {
  // Both count fields back from `found`.
  int synced = 0;  // The earliest with horizontal sync.
  int first = 0;   // That, or the one before it, which may have lost only its sync.
  for (int fields = 1; fields <= synced + kBlindFields; ++fields) {
    const FieldTiming timing = predict(found, -fields);
    if (timing.line21_sample + kSpareLineStart * timing.line_samples < earliest) break;
    const auto sync = read_vertical_sync(window, timing);
    if (sync && sync->misplaced()) break;
    if (sync) synced = fields;
    if (fields <= synced + 1) first = fields;
  }
  if (const auto sync = read_vertical_sync(window, found)) depth_ = sync->depth;
  last_ = predict(found, -(first + 1));
  searched_to_ = found.broad_sample() + kIntervalLines * found.line_samples;
  back_off_ = unsynced_ = 0;
}

/// Wow is followed at once. Another kind of raster needs two spacings that agree.
void FieldTracker::learn_spacing(const FieldTiming& timing) {
  // A first-order loop's gain: more follows wow sooner, and jitter too.
  constexpr double kFollowingShare = 1.0 / 8;
  constexpr double kSameSpacingLines = 1;
  // Within this, the length that was learnt is better than one from a few lines.
  constexpr double kAnotherSpeed = 0.015;
  const double standard_samples = kLinesPerField * timing.line_samples;
  Spacing spacing;
  if (last_.certainty == Certainty::measured)
    spacing = {timing.broad_sample() - last_.broad_sample(), timing.parity != last_.parity};
  const Spacing before = std::exchange(spacing_, spacing);
  const auto is_like = [&](double samples, bool alternates, double lines) {
    return spacing.alternates == alternates &&
           std::abs(spacing.samples - samples) < lines * timing.line_samples;
  };
  if (is_like(field_samples_, interlaced_, kNearLines)) {
    field_samples_ += kFollowingShare * (spacing.samples - field_samples_);
  } else if (is_like(before.samples, before.alternates, kSameSpacingLines) &&
             std::abs(spacing.samples / standard_samples - 1) < kPictureSearchStretch) {
    field_samples_ = spacing.samples;
    interlaced_ = spacing.alternates;
  } else if (timing.parity != due().parity || lines_apart(timing, due()) > kNearLines) {
    // A break. What follows is taken for standard video until it shows otherwise.
    if (!interlaced_ || std::abs(standard_samples / field_samples_ - 1) > kAnotherSpeed)
      field_samples_ = standard_samples;
    interlaced_ = true;
  }
}

/// Moves the flywheel on to `timing`.
FieldTiming FieldTracker::accept(const FieldTiming& timing) {
  if (timing.certainty == Certainty::measured) {
    if (timing.broad_sample() > searched_to_) learn_spacing(timing);
    back_off_ = 0;
    misplaced_ = false;
  }
  unsynced_ = timing.has_sync() ? 0 : std::min(unsynced_ + 1, kBlindFields + 1);
  if (timing.has_sync())
    searched_to_ = std::max(searched_to_, timing.broad_sample() + kIntervalLines * timing.line_samples);
  last_ = timing;
  return timing;
}

}  // namespace line21::dsp
