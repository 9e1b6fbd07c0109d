#include "dsp/slicer/line_finder.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <utility>

#include "dsp/slicer/search.h"

namespace line21::dsp {
namespace {

/// The lines that may carry the data, the likeliest first.
constexpr std::array kCandidateLines = {21, 22, 20, 23, 19, 24, 18};
static_assert(kCandidateLines.back() == kCaptionLine - kNeighbourLines);
/// A tape's vertical jitter moves single fields by this much.
constexpr int kSlipLines = 2;
/// About 8.5 s. Other services seldom come or go, and finding them costs a search of every neighbour.
constexpr std::int64_t kFieldsPerServiceSearch = 512;
/// Medians and a vote on parity mean little over fewer.
constexpr std::size_t kFewestLinesToAcquire = 4;

}  // namespace

void LineFinder::expect(const Field& field) const {
  constexpr std::size_t kCacheLineFloats = 16;
  const Line* line = lock_.unbroken() ? field.find(lock_.line()) : nullptr;
  const std::span<const float> wanted = line != nullptr ? field.view(*line).sums.values() : field.sums;
  for (std::size_t i = 0; i < wanted.size(); i += kCacheLineFloats) __builtin_prefetch(&wanted[i]);
}

Reading LineFinder::read(const Field& field, const TrackLock& other) const {
  if (field.lines.empty()) return {.grade = Grade::blank, .evidence = kPlainlyNothing};
  if (lock_.line() != kCaptionLine) {
    if (Reading home = read_alone(field, kCaptionLine); home.found()) return home;
  }
  if (has_strayed(other)) return read_neighbours(field, other);
  if (lock_.unbroken()) {
    if (Reading quick = read_quickly(field, lock_.line(), *lock_.track()); quick.found()) return quick;
  }
  const Reading own = read_own_line(field, other);
  if (own.sure() || field.line_fixed) return own;
  // Picture can pass for a damaged line, so the neighbours are heard unless this one is as usual.
  if (own.grade == Grade::weak) return own;
  const Reading moved = read_neighbours(field, other);
  const bool only_candidate = moved.unproven && !own.found();
  return moved.found() || only_candidate ? moved : own;
}

Reading LineFinder::read_own_line(const Field& field, const TrackLock& other) const {
  const Line* line = field.find(lock_.line());
  if (line == nullptr) return {};
  const LineView view = field.view(*line);
  const std::optional<Track>& track = lock_.track();
  const std::optional<Track>& reference = reference_track(other);
  const bool flat = reference && reference->is_flat(view);
  if (track && !flat) {
    // A track that has been lost is tried only on a line with its run-in.
    const bool searching = lock_.state() == TrackState::searching;
    if (!searching || track->shows_run_in(view)) return read_with(field, lock_.line(), *track);
  }

  Reading reading = read_alone(field, lock_.line());
  if (reading.found()) return reading;
  if (flat) reading.evidence = kPlainlyNothing;
  // Noise on a field with no captions must not hold up the other's.
  const bool silent = other.state() == TrackState::tracking && !other.track()->shows_run_in(view);
  if (flat || silent) reading.grade = Grade::blank;
  return reading;
}

Reading LineFinder::read_neighbours(const Field& field, const TrackLock& other) const {
  Reading moved;
  for (const int number : kCandidateLines) {
    if (!is_neighbour(number)) continue;
    const bool may_slip =
        lock_.unbroken() && std::abs(number - lock_.line()) <= kSlipLines && !other_services_[number];
    const bool may_move = !moved.alone && may_move_to(number, other);
    if (!may_slip && !may_move) continue;
    if (!is_worth_searching(field, number, other)) continue;
    const Reading reading = read_alone(field, number);
    if (!reading.found() || !reading.full_fit()->parity_holds()) continue;
    if (may_slip && is_slip(reading)) return reading;
    if (may_move) moved = reading;
  }
  const bool miscounted = field.coasted && lock_.state() != TrackState::searching;
  if (moved.alone && !miscounted) {
    moved.unproven = true;
    moved.grade = Grade::weak;
  }
  return moved;
}

/// Most neighbours hold nothing for hours. A field that is passed over here waits, and is read again if a
/// waveform is then found.
bool LineFinder::is_worth_searching(const Field& field, int number, const TrackLock& other) const {
  constexpr std::int64_t kFramesPerSearch = 4;
  const Line* line = field.find(number);
  if (line == nullptr) return false;
  const bool due = field.index / 2 % kFramesPerSearch == 0;
  if (due || lock_.unbroken() || lock_.challenged()) return true;
  const std::optional<Track>& reference = reference_track(other);
  return reference && reference->shows_run_in(field.view(*line));
}

/// A field that is a line or two out of place needs no proof if it is clean, and has the very timing and
/// level of the one before.
bool LineFinder::is_slip(const Reading& reading) const {
  constexpr float kSameTimingBits = 0.25F;
  constexpr float kSameSwing = 0.2F;
  assert(lock_.unbroken() && reading.alone);  // So there is a track, and a search gave a full fit.
  const Parameters& seen = reading.full_fit()->p;
  const Parameters& usual = lock_.track()->mean();
  return reading.sure() && std::abs(seen[kPivot] - usual[kPivot]) < kSameTimingBits &&
         std::abs(seen[kSwing] / usual[kSwing] - 1) < kSameSwing;
}

/// A vertical shift moves both fields, and a field slip moves one by a line. Data further from a field that
/// is in its place is another service, such as a programme guide.
bool LineFinder::may_move_to(int number, const TrackLock& other) const {
  if (number == kCaptionLine) return true;
  if (other.state() == TrackState::searching) return !other_services_[number];
  return number == other.line() || (std::abs(number - other.line()) == 1 && !other_services_[number]);
}

/// While both fields were searching, this one took a line that it could not move to now.
bool LineFinder::has_strayed(const TrackLock& other) const {
  return lock_.line() != kCaptionLine && other.state() == TrackState::tracking &&
         std::abs(lock_.line() - other.line()) > 1;
}

bool LineFinder::observe(const Field& field, const Reading& reading, const TrackLock& other) {
  bool replaced = lock_.observe(reading);
  const bool in_place = reading.sure() && lock_.state() == TrackState::tracking;
  const bool has_neighbours = field.lines.size() > 1;
  if (in_place && has_neighbours && field.index >= next_service_search_) find_other_services(field);
  if (lock_.wants_line()) remember(field);
  if (lock_.acquisition_due())
    replaced |= acquire_track(other, failed_acquisitions_ % kAcquisitionsPerScan == 0);
  return replaced;
}

bool LineFinder::finish(const TrackLock& other) {
  return lock_.settle_for_fewer() || (lock_.wants_line() && acquire_track(other, true));
}

void LineFinder::find_other_services(const Field& field) {
  next_service_search_ = field.index + kFieldsPerServiceSearch;
  if (!read_alone(field, lock_.line()).found()) return;
  for (const Line& line : field.lines) {
    other_services_[line.number] = is_neighbour(line.number) && search(field.view(line));
  }
}

void LineFinder::remember(const Field& field) {
  const bool full = history_.size() == kAcquisitionLines;
  history_.push_back(full ? std::move(history_.front()) : Field());  // Its storage is used again.
  if (full) history_.pop_front();
  Field& copy = history_.back();
  copy.cells_per_bit = field.cells_per_bit;
  copy.lines = field.lines;
  if (!field.lines.empty()) copy.sums = field.sums;
}

std::vector<LineView> LineFinder::recent_lines(int number) const {
  std::vector<LineView> lines;
  for (const Field& field : history_) {
    if (const Line* line = field.find(number)) lines.push_back(field.view(*line));
  }
  return lines;
}

std::vector<Track> LineFinder::hints(const TrackLock& other) const {
  std::vector<Track> tracks;
  if (lock_.track()) tracks.push_back(*lock_.track());
  if (other.track()) tracks.push_back(*other.track());
  return tracks;
}

std::vector<Reading> LineFinder::read_together(std::span<const Field* const> fields,
                                               const TrackLock& other) const {
  std::vector<LineView> lines;
  for (const Field* field : fields) {
    if (const Line* line = field->find(kCaptionLine)) lines.push_back(field->view(*line));
  }
  const auto result = lines.size() == fields.size() ? acquire(lines, hints(other), true) : std::nullopt;
  if (!result) return {};
  std::vector<Reading> readings;
  for (const Field* field : fields) readings.push_back(read_with(*field, kCaptionLine, result->track));
  return readings;
}

bool LineFinder::may_acquire_on(int number, const TrackLock& other) const {
  if (number == lock_.line() && !has_strayed(other)) return true;
  return lock_.state() != TrackState::tracking && may_move_to(number, other);
}

bool LineFinder::acquire_track(const TrackLock& other, bool scan) {
  const bool tracking = lock_.state() == TrackState::tracking;
  for (const int number : kCandidateLines) {
    const bool wanted = may_acquire_on(number, other);
    const bool service_may_have_ended = !tracking && other_services_[number];
    if (!wanted && !service_may_have_ended) continue;
    if (!scan && is_neighbour(number)) continue;
    const std::vector<LineView> lines = recent_lines(number);
    if (lines.size() < kFewestLinesToAcquire) continue;
    const MeanLine mean(lines);
    const auto failed = failed_on_.find(number);
    if (failed != failed_on_.end() && mean.resembles(failed->second)) continue;
    if (!mean.has_run_in() && !mean.is_jittered()) {
      other_services_[number] = false;  // It has ended.
      continue;
    }
    if (!wanted) continue;
    const bool exhaustive = scan && std::abs(number - kCaptionLine) <= 1;
    auto result = acquire(lines, hints(other), exhaustive);
    if (!result) {
      if (scan) failed_on_.insert_or_assign(number, mean);
      continue;
    }
    failed_on_.clear();
    failed_acquisitions_ = 0;
    echoes_ = std::move(result->echoes);
    return lock_.acquired(result->track, number);
  }
  ++failed_acquisitions_;
  lock_.acquisition_failed();
  return false;
}

}  // namespace line21::dsp
