#include "dsp/slicer/slicer.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>

namespace line21::dsp {
namespace {

/// A waveform that starts just too late for one acquisition is still here for the scan after the next.
constexpr std::size_t kMostWaitingFields = std::size_t{2} * (kAcquisitionsPerScan + 1) * kAcquisitionLines;
/// So many blank lines in a row show that those before them began nothing.
constexpr int kSettlingBlankLines = 3;
/// Later lines of its field that a doubtful one waits for, and the most that are weighed with it.
constexpr std::size_t kFewestLaterLines = 2;
constexpr std::size_t kMostLaterLines = 8;

/// Erases the bits that misfit, and those that the capture marks as lost.
void erase_dropouts(ReceivedPair& pair, const Fit& fit, const Field& field, int line) {
  constexpr float kMiddleBits = 0.3F;       // A dropout further from a bit's middle leaves most of the bit.
  constexpr float kFirstMiddleBits = 1.5F;  // From the start bit's rise to the first data bit's middle.
  for (int bit = 0; bit < kDataBits; ++bit) {
    const float middle = start_bits(fit.p) + (static_cast<float>(bit) + kFirstMiddleBits) * fit.p[kPeriod];
    const bool marked = std::ranges::any_of(field.dropouts, [&](const Dropout& d) {
      return d.line == line && d.from < middle + kMiddleBits && d.to > middle - kMiddleBits;
    });
    if (!marked && fit.is_intact(kFirstDataSlot + bit)) continue;
    pair.confidence[bit] = 0;
    pair.notes |= kDropout;
  }
}

/// Missing cycles are the encoder's doing; a dropout overshoots what the waveform can.
bool overshoots(const Fit& fit) {
  return std::ranges::max(fit.slot_error) > kOvershootError + kSlotOutlierRatio * fit.noise;
}

/// No later track could read it better.
bool is_flawless(const Reading& reading) {
  return reading.sure() && (reading.full_fit() == nullptr || reading.full_fit()->has_all_bits());
}

bool is_final(const Reading& reading) { return is_flawless(reading) || reading.grade == Grade::blank; }

/// It gave no pair, though there may be one.
bool is_unread(const Reading& reading) { return !reading.found() && !is_final(reading); }

bool needs_later_lines(const Reading& reading, const Presence& presence) {
  return reading.found() && reading.full_fit() != nullptr && !presence.is_settled(reading.evidence);
}

}  // namespace

void Slicer::push(const Field& field) {
  Side& side = side_of(field);
  const Reading reading = side.finder.read(field, other_lock(field));
  const int track = side.tracks;
  if (side.finder.observe(field, reading, other_lock(field))) ++side.tracks;

  side.blank_lines = reading.grade == Grade::blank ? std::min(side.blank_lines + 1, kSettlingBlankLines) : 0;
  // What looks like a dropout may be an echo, until the channel has been estimated. And a new track may have
  // come from the older lines alone, so it must read this one too.
  const TrackLock& lock = side.finder.lock();
  const bool established = lock.state() == TrackState::tracking && !lock.channel_is_assumed();
  const auto new_track_reads_it = [&] {
    return side.tracks != track && side.finder.read(field, other_lock(field)).grade >= Grade::weak;
  };
  const bool borne_out = established && (reading.sure() || new_track_reads_it());
  if (borne_out || side.blank_lines == kSettlingBlankLines) side.settled = field.index;

  if (waiting_.empty() && is_final(reading) && !needs_later_lines(reading, side.presence))
    return emit(field, reading);
  waiting_.push_back({field, reading, track});
  release(false);
}

void Slicer::finish() {
  for (std::size_t i = 0; i < sides_.size(); ++i) {
    if (sides_[i].finder.finish(sides_[1 - i].finder.lock())) ++sides_[i].tracks;
  }
  release(true);
}

/// A new track may be a later recording's, so it must do at least as well as the old one did.
Reading& Slicer::latest_reading(Waiting& waiting) {
  const Side& side = side_of(waiting.field);
  Reading& reading = waiting.reading;
  if (std::exchange(waiting.track, side.tracks) == side.tracks || is_flawless(reading)) return reading;
  const Reading again = side.finder.read(waiting.field, other_lock(waiting.field));
  if (!reading.found() || (again.found() && again.grade >= reading.grade)) reading = again;
  return reading;
}

/// A recording may be too short for any acquisition to have fallen within it. So before the first waiting
/// line is given up, it and the unsure ones that follow are read together.
void Slicer::acquire_from_waiting() {
  constexpr std::size_t kFewestLines = 6;  // Fewer may have good parity by chance.
  std::vector<Waiting*> run;
  std::vector<const Field*> fields;
  for (std::size_t i = 0; i < waiting_.size() && run.size() < kAcquisitionLines; i += 2) {
    const Reading& reading = latest_reading(waiting_[i]);
    if (is_final(reading) && !reading.alone) break;
    run.push_back(&waiting_[i]);
    fields.push_back(&waiting_[i].field);
  }
  if (run.size() < kFewestLines) return;
  const Field& first = *fields[0];
  const std::vector<Reading> readings = side_of(first).finder.read_together(fields, other_lock(first));
  assert(readings.empty() || readings.size() == run.size());  // It reads every field or none.
  for (std::size_t i = 0; i < readings.size(); ++i) {
    if (!run[i]->reading.found()) run[i]->reading = readings[i];
  }
}

/// Fixed-lag smoothing: `reading`, the first waiting, loses its fit if the lines after it leave it too
/// unlikely. Returns false if it must wait for more of them.
bool Slicer::hold_to_later_lines(Reading& reading, const Presence& presence, bool may_wait) {
  std::array<LineOdds, kMostLaterLines> later;
  std::size_t count = 0;
  for (std::size_t i = 2; i < waiting_.size() && count < later.size(); i += 2)
    later[count++] = latest_reading(waiting_[i]).evidence;
  if (may_wait && count < kFewestLaterLines) return false;
  if (presence.margin(reading.evidence, std::span(later).first(count)) < 0) reading.fit = {};
  return true;
}

void Slicer::release(bool at_end) {
  for (; !waiting_.empty(); waiting_.pop_front()) {
    const Field& field = waiting_.front().field;
    const Side& side = side_of(field);
    Reading& reading = latest_reading(waiting_.front());
    const bool may_wait = !at_end && waiting_.size() <= kMostWaitingFields;
    if (may_wait && !is_final(reading) && field.index > side.settled) return;
    if (is_unread(reading) && !side.gave_up_last) acquire_from_waiting();
    if (needs_later_lines(reading, side.presence) && !hold_to_later_lines(reading, side.presence, may_wait))
      return;
    emit(field, reading);
  }
}

void Slicer::emit(const Field& field, const Reading& reading) {
  Side& side = side_of(field);
  side.presence.update(reading.evidence);
  side.gave_up_last = is_unread(reading);
  SlicedField out{ReceivedPair::absent(field.index), &field};
  if (reading.found()) {
    const auto take = [&](const auto& fit) {
      out.pair = ReceivedPair::of(field.index, bytes_of_bits(fit.data));
      out.pair.noise = fit.noise;
      out.pair.confidence = reading.confidence;
      out.fit = fit.p;
    };
    if (const Fit* fit = reading.full_fit()) {
      take(*fit);
      erase_dropouts(out.pair, *fit, field, reading.line);
      out.damaged = out.pair.has(kDropout) || !fit->has_start_bits() || overshoots(*fit);
    } else {
      take(std::get<QuickFit>(reading.fit));
    }
    out.pair.line += reading.line - kCaptionLine;
    out.line = field.find(reading.line);
  }
  out.pair.notes |= field.notes;
  // A pause plays one field over and over, and its pair was sent only once.
  const bool same_as_last =
      out.pair.present() && std::exchange(side.last_bytes, out.pair.bytes) == out.pair.bytes;
  if (same_as_last && out.pair.busy() && out.pair.has(kNotInterlaced))
    out = {ReceivedPair::absent(field.index, field.notes | kRepeated), &field};
  sink_(out);
}

std::vector<Echo> Slicer::echoes() const {
  return sides_[sides_[0].finder.echoes().empty() ? 1 : 0].finder.echoes();
}

}  // namespace line21::dsp
