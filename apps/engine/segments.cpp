#include "apps/engine/segments.h"

#include <utility>

namespace line21::app {
namespace {

/// Anything shorter, half a second, is a fault within a segment, and the notices have it.
constexpr std::int64_t kShortestFrames = 15;

bool is_short(const Segment& segment) {
  return segment.frames.last + 1 - segment.frames.first < kShortestFrames;
}

Segment::Kind kind_of_frame(Notes first, Notes second) {
  if (((first | second) & kNotInterlaced) != 0) return Segment::Kind::not_interlaced;
  if ((first & second & kNoSync) != 0) return Segment::Kind::no_video;
  return (first & second & kDropped) != 0 ? Segment::Kind::dropped : Segment::Kind::recording;
}

}  // namespace

void SegmentLog::push(const ReceivedPair& pair) {
  if (pair.field == 1) {
    first_field_notes_ = pair.notes;
    return;
  }
  const Segment::Kind kind = kind_of_frame(first_field_notes_, pair.notes);
  if (run_ && run_->kind != kind) close_run();
  if (!run_) run_ = {{pair.frame, pair.frame}, kind};
  run_->frames.last = pair.frame;
}

void SegmentLog::close_run() {
  if (!run_) return;
  Segment run = *run_;
  run_.reset();
  if (segments_.empty()) return segments_.push_back(run);
  Segment& last = segments_.back();
  if (is_short(last) && !is_short(run)) last.kind = run.kind;  // A ragged start.
  // Short runs of several other kinds may add up to a segment.
  const std::int64_t stray_from = std::exchange(stray_from_, std::nullopt).value_or(run.frames.first);
  if (run.kind != last.kind) {
    if (is_short(run)) run.frames.first = stray_from;
    if (is_short(run)) {
      stray_from_ = stray_from;
    } else if (segments_.size() < kMostSegments) {
      last.frames.last = run.frames.first - 1;
      return segments_.push_back(run);
    } else {
      last.kind = Segment::Kind::mixed;
    }
  }
  last.frames.last = run.frames.last;
}

std::vector<Segment> SegmentLog::finish() {
  close_run();
  return std::move(segments_);
}

}  // namespace line21::app
