#include "dsp/capture/continuous/field_reader.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>

#include "dsp/capture/continuous/cut.h"

namespace line21::dsp {
namespace {

/// A new lock reads so far ahead, and so much further does the proof of a field or an echo.
constexpr int kLockFields = 6;
constexpr int kLookAheadFields = 2;

/// How far the reader looks back, and so the length of a block: half a second, or what a pipe still holds.
/// It is odd, so that the fields of both heads have their vertical intervals read in turn.
int reach_of(const Signal& signal) {
  constexpr int kLongestReach = 31;
  const double held =
      static_cast<double>(kPipeMemoryBytes) / signal.bytes_per_sample() / signal.lock.field_samples;
  const int fields = static_cast<int>(std::min(held - kLockFields - kLookAheadFields, double{kLongestReach}));
  return std::max(1, fields % 2 == 1 ? fields : fields - 1);
}

Windows windows_for(const Signal& signal) {
  Window window(signal.video->samples(), signal.lock.timing.line_samples, signal.lock.polarity);
  // Its first load fixes the level that is taken off, for every copy.
  const FieldTiming& timing = signal.lock.timing;
  window.load(timing.line21_sample, timing.line21_sample + timing.line_samples);
  return {window, window};
}

}  // namespace

FieldReader::FieldReader(const Signal& signal, double earliest, const FieldRequest& request)
    : video_(signal.video),
      rate_hz_(signal.rate_hz()),
      request_(request),
      reach_fields_(reach_of(signal)),
      windows_(windows_for(signal)),
      tracking_(start_tracking(signal, earliest)) {}

FieldReader::FieldReader(const FieldReader& other, std::shared_ptr<Video> video)
    : video_(std::move(video)),
      rate_hz_(other.rate_hz_),
      request_(other.request_),
      reach_fields_(other.reach_fields_),
      windows_{other.windows_.lines.on(video_->samples()), other.windows_.scratch.on(video_->samples())},
      tracking_(other.tracking_),
      block_(other.block_),
      foreign_(other.foreign_),
      queue_(other.queue_) {}

FieldReader::Tracking FieldReader::start_tracking(const Signal& signal, double earliest) {
  const FieldTracker tracker(windows_, signal.lock, earliest, reach_fields_);
  // The time before the video is counted at the nominal rate, since it may be long.
  const double nominal_samples = signal.rate_hz() / kLineRateHz * kLinesPerField;
  const double field_samples = signal.lock.field_samples;
  const FieldSequencer sequencer(tracker.due(), field_samples,
                                 earliest > 0 ? nominal_samples : field_samples);
  return {tracker, sequencer, {}};
}

bool FieldReader::take(Field& field) {
  if (queue_.next_index >= queue_.settled_index) return false;
  if (queue_.has_found && queue_.found.index == queue_.next_index) {
    std::swap(field, queue_.found);
    queue_.has_found = false;
  } else if (!queue_.blind.empty() && queue_.blind.front().index == queue_.next_index) {
    std::swap(field, queue_.blind.front());
    queue_.blind.erase(queue_.blind.begin());
  } else {
    field.reset(queue_.next_index, queue_.gap_notes);
  }
  ++queue_.next_index;
  return true;
}

bool FieldReader::advance() {
  if (ended_) {
    queue_.settled_index = std::max(queue_.settled_index, queue_.due_index);
    return queue_.next_index < queue_.settled_index;
  }
  open_block();
  if (reaches_block_end(tracking_.tracker.due()) && close_block()) return true;
  const auto tracked = track_next();
  steady_ = false;
  if (!tracked) {
    block_.reset();
    ended_ = true;
    return true;
  }
  const FieldTiming& timing = tracked->timing;
  if (reaches_block_end(timing) && close_block()) return true;
  if (!timing.has_sync()) {
    const std::int64_t index = tracking_.sequencer.estimate(timing);
    if (!(reaches_block_end(index) && close_block())) queue_unsynced(timing, index);
    return true;
  }
  const auto number = tracking_.sequencer.number(timing);
  if (number && reaches_block_end(number->index) && close_block()) return true;
  if (timing.certainty == Certainty::measured && tracked->lines_read == LinesRead::whole_interval)
    tracking_.echoes.review(windows_.lines, windows_.scratch, timing, tracking_.tracker.field_samples());
  if (!number) return true;
  queue_synced(*tracked, *number);
  steady_ = timing.certainty == Certainty::measured && number->notes == 0;
  return true;
}

/// A field of another signal counts as one without sync, and teaches the tracker nothing.
std::optional<TrackedField> FieldReader::track_next() {
  const FieldTracker before = tracking_.tracker;
  // Only the vertical interval shows when an echo has gone.
  const auto tracked = tracking_.tracker.next(windows_, tracking_.echoes.echoes().empty());
  if (!tracked) return tracked;
  // Until a field with sync shows otherwise, the signal stays foreign.
  if (tracked->lines_read == LinesRead::whole_interval && tracked->timing.has_sync())
    foreign_ = video_->is_foreign(tracked->timing);
  if (!foreign_) return tracked;
  tracking_.tracker = before;
  return TrackedField{tracking_.tracker.miss()};
}

/// A field with sync settles every number up to its own.
void FieldReader::queue_synced(const TrackedField& tracked, const FieldNumber& number) {
  std::erase_if(queue_.blind, [&](const Field& field) { return field.index >= number.index; });
  const bool was_lost = queue_.due_index > queue_.settled_index || queue_.settled_index == 0;
  queue_.gap_notes = was_lost || number.notes == 0 ? Notes{kNoSync} : number.notes;
  cut(tracked, queue_.found);
  queue_.has_found = true;
  queue_.found.index = number.index;
  queue_.found.notes = number.notes;
  queue_.due_index = queue_.settled_index = number.index + 1;
}

/// For a field without sync. A recording that is found later may yet reach back to its number.
void FieldReader::queue_unsynced(const FieldTiming& timing, std::int64_t index) {
  constexpr std::int64_t kSpareFields = 3;  // For rounding to a parity, and for the remainder.
  queue_.gap_notes = kNoSync;
  if (timing.certainty == Certainty::blind && index >= queue_.settled_index) {
    std::erase_if(queue_.blind, [&](const Field& field) { return field.index >= index; });
    Field& field = queue_.blind.emplace_back();
    cut({timing}, field);
    field.index = index;
    field.notes = kNoSync;
  }
  queue_.due_index = index + 1;
  queue_.settled_index = std::max(queue_.settled_index, index - reach_fields_ - kSpareFields);
  tracking_.sequencer.close_before(queue_.settled_index);
}

void FieldReader::cut(const TrackedField& tracked, Field& field) {
  const FieldTiming& timing = tracked.timing;
  const std::vector<Echo>& echoes = tracking_.echoes.echoes();
  const LineRange lines =
      tracked.lines_read == LinesRead::line_21 ? LineRange{kCaptionLine, kCaptionLine} : kCaptionLines;
  cut_lines(windows_.lines, timing, lines, request_.keep_samples, field);
  video_->refine(field, !echoes.empty());
  cancel_echoes(echoes, field);
  field.coasted = timing.certainty == Certainty::coasted;
  field.rate_hz = rate_hz_;
  if (!request_.whole_blanking) return;
  Field& blanking = field.add_blanking();
  cut_lines(windows_.scratch, timing, kBlankingLines, true, blanking);
  video_->refine(blanking, true);
  cancel_echoes(echoes, blanking);
}

/// Begins a block if there is none and the last field was steady.
void FieldReader::open_block() {
  if (block_ || !std::exchange(steady_, false)) return;
  const FieldTracker& tracker = tracking_.tracker;
  video_->retune(tracker.last());
  block_ = Block{tracking_, queue_.settled_index - 1 + reach_fields_,
                 tracker.last().after(reach_fields_, tracker.field_samples()).broad_sample(), std::nullopt};
}

std::optional<std::int64_t> FieldReader::bracketed() {
  open_block();
  if (!block_) return std::nullopt;
  if (!block_->bracketed) {
    Tracking tracking = block_->tracking;
    Window& window = windows_.scratch;
    const bool found =
        tracking.tracker.skip(window, reach_fields_) && !video_->is_foreign(tracking.tracker.last());
    if (found) {
      const FieldTiming& timing = tracking.tracker.last();
      tracking.sequencer.skip_to(timing, reach_fields_);
      tracking.echoes.review(window, window, timing, tracking.tracker.field_samples());
      block_->tracking = std::move(tracking);
    }
    block_->bracketed = found;
  }
  return *block_->bracketed ? std::optional(block_->last_index) : std::nullopt;
}

bool FieldReader::reaches_block_end(const FieldTiming& timing) const {
  return block_ && timing.broad_sample() >= block_->last_sample - tracking_.tracker.field_samples() / 2;
}

bool FieldReader::reaches_block_end(std::int64_t index) const {
  return block_ && index >= block_->last_index;
}

/// True if the block is bracketed. Its last field is then given, and tracking goes on from its two ends
/// alone.
bool FieldReader::close_block() {
  if (!bracketed()) {
    block_.reset();
    return false;
  }
  const FieldTiming last = block_->tracking.tracker.last();
  const std::int64_t last_index = block_->last_index;
  // Breaks that cancel can leave the count elsewhere. That is a break too.
  const auto counted = tracking_.sequencer.number(last);
  const Notes notes = counted && counted->index == last_index ? counted->notes : Notes{kSyncBreak};
  leave_block();
  queue_synced({last}, {last_index, notes});
  return true;
}

/// The state after a block is the same whether it was read or skipped.
void FieldReader::leave_block() {
  tracking_ = std::move(block_->tracking);
  block_.reset();
  foreign_ = false;
  steady_ = true;
}

std::function<void(FieldBatch&)> FieldReader::block_reader() const {
  assert(block_ && block_->bracketed.value_or(false));  // The caller has asked `bracketed`.
  auto reader = std::make_shared<FieldReader>(FieldReader(*this, video_->fork()));
  return [reader, last_index = block_->last_index](FieldBatch& batch) {
    const auto next = [&](Field& field) { return reader->read(field, [] {}); };
    while (reader->next_index() <= last_index && batch.add(next)) {
    }
  };
}

void FieldReader::skip_block() {
  assert(block_ && block_->bracketed.value_or(false));  // The caller has asked `bracketed`.
  queue_.next_index = queue_.due_index = queue_.settled_index = block_->last_index + 1;
  queue_.has_found = false;
  queue_.blind.clear();
  leave_block();
}

std::optional<double> FieldReader::check_for_loss() {
  const FieldTracker& tracker = tracking_.tracker;
  const FieldTiming& last = tracker.last();
  // Before what is settled, the tracker is on its way to a field that it has found.
  if (block_ || last.has_sync() || last.broad_sample() < tracker.settled_sample()) return std::nullopt;
  // Once in a reach, and once more at the end.
  if (ended_ ? std::exchange(checked_at_end_, true) : last.broad_sample() < next_check_sample_)
    return std::nullopt;
  // Half a field early, so that jitter cannot put the check off by a whole one.
  next_check_sample_ = last.broad_sample() + (reach_fields_ - 0.5) * tracker.field_samples();
  const FieldTiming place = last.after(ended_ ? -kLockFields : 0, tracker.field_samples());
  const bool same_signal =
      !foreign_ && tracker.sees_lines(windows_.scratch, place) && !video_->is_foreign(place);
  if (same_signal) return std::nullopt;
  return std::max(place.broad_sample(), tracker.settled_sample());
}

void FieldReader::change_signal(const Signal& signal, double scale) {
  const double earliest = tracking_.tracker.settled_sample();
  video_ = signal.video;
  rate_hz_ = signal.rate_hz();
  reach_fields_ = reach_of(signal);
  windows_ = windows_for(signal);
  tracking_.tracker = FieldTracker(windows_, signal.lock, earliest * scale, reach_fields_);
  tracking_.sequencer.change_units(scale, tracking_.tracker.due().line21_sample, signal.lock.field_samples);
  next_check_sample_ = signal.lock.timing.line21_sample;
  ended_ = foreign_ = false;
}

}  // namespace line21::dsp
