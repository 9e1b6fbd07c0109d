#include "decoder/carried/pair_placer.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "decoder/codes.h"
#include "decoder/formats/carriage.h"

namespace line21::decoder {
namespace {

/// A time that is this early still counts for the frame that follows.
constexpr double kRoundingFrames = 0.25;

std::int64_t frame_at(double time) { return static_cast<std::int64_t>(std::floor(time + kRoundingFrames)); }

}  // namespace

/// Leaves a gap, if the field's next pair would be too far behind its picture's `frame`.
void PairPlacer::catch_up(int side, std::int64_t frame) {
  Side& state = sides_[side];
  if (!state.seen || carrying_ == Carrying::sparse || state.next_frame + kSlackFrames < frame)
    state.next_frame = std::max(state.next_frame, frame);
  state.next_frame = std::max(state.next_frame, (index_ + 1 - side) / 2);
  state.seen = true;
}

void PairPlacer::place(const CarriedPairs& pairs, double begin_frames, double end_frames) {
  for (const int side : {0, 1}) {
    Side& state = sides_[side];
    if (std::ranges::count(pairs, side, &CarriedPair::side) > 0) {
      catch_up(side, frame_at(begin_frames));
      place_side(side, pairs, begin_frames, end_frames);
    } else if (pairs.empty() && state.seen) {
      pass_unused(side, static_cast<std::int64_t>(end_frames));
      reserve_frames_ = kSlackFrames;
    }
  }
}

/// The frames of a picture that carries nothing. Some senders have nothing in place of nulls; from the
/// others, a hole in the midst of data is a loss.
void PairPlacer::pass_unused(int side, std::int64_t end_frame) {
  Side& state = sides_[side];
  if (state.next_frame >= end_frame) return;
  if (state.sends_nulls && CarriedPair{0, std::exchange(state.last_bytes, kNoBytes)}.busy())
    state.queue.push_back(ReceivedPair::absent(2 * state.next_frame + side, kDropped));
  state.next_frame = end_frame;
}

void PairPlacer::place_side(int side, const CarriedPairs& pairs, double begin_frames, double end_frames) {
  constexpr std::int64_t kLateFrames = 90;  // More than the fullest caption takes to send, in one burst.
  constexpr double kNextFrameFrames = 1.5;  // From one picture to that of the next frame, also in film.
  Side& state = sides_[side];
  const auto end_frame = std::max(frame_at(begin_frames) + 1,
                                  static_cast<std::int64_t>(std::ceil(end_frames - kRoundingFrames)));
  // The pairs that earlier pictures have left in the way, if they fill all of this one's time.
  std::int64_t surplus = state.next_frame + 1 - end_frame - reserve_frames_;
  for (const CarriedPair& pair : pairs) {
    if (pair.side != side) continue;
    if (!pair.busy() && surplus > 0) {
      --surplus;
      state.null_dropped = true;
      continue;
    }
    // Padding may lie between a code and its copy in the next frame. Any other null makes them two codes.
    const double since_frames = begin_frames - state.last_begin_frames;
    const bool would_merge =
        state.null_dropped && pair.bytes == state.last_bytes && is_control(without_parity(pair.bytes[0]));
    if (would_merge && (since_frames == 0 || since_frames > kNextFrameFrames)) queue(side, kNullBytes);
    if (pair.busy() && surplus > kLateFrames) {
      late_frames_ = {late_count_++ == 0 ? state.next_frame : late_frames_.first, state.next_frame};
    }
    queue(side, pair.bytes);
    state.last_begin_frames = begin_frames;
  }
}

void PairPlacer::queue(int side, Bytes bytes) {
  Side& state = sides_[side];
  const std::int64_t index = 2 * state.next_frame++ + side;
  state.queue.push_back(bytes == kNoBytes ? ReceivedPair::absent(index, kNotCaptured)
                                          : ReceivedPair::of(index, bytes));
  state.last_bytes = bytes;
  state.sends_nulls = state.sends_nulls || bytes == kNullBytes;
  state.null_dropped = false;
}

Notices PairPlacer::notices() const {
  return late_count_ > 0 ? Notices{{NoticeCode::pairs_late, late_count_, {}, late_frames_}} : Notices();
}

/// Of a long gap, only the end is marked.
void PairPlacer::mark_lost_before(double begin_frames) {
  const std::int64_t frame = frame_at(begin_frames);
  for (const int side : {0, 1}) {
    Side& state = sides_[side];
    if (!state.seen || state.next_frame >= frame) continue;
    for (std::int64_t each = std::max(state.next_frame, frame - 2 * kSlackFrames); each < frame; ++each)
      state.queue.push_back(ReceivedPair::absent(2 * each + side, kDropped));
    state.next_frame = frame;
  }
}

void PairPlacer::send_until(std::int64_t frame) {
  for (; index_ < 2 * frame; ++index_) {
    Side& side = sides_[index_ & 1];
    auto& queue = side.queue;
    while (!queue.empty() && queue[0].index() < index_) queue.pop_front();  // Only filler can be overtaken.
    if (!queue.empty() && queue[0].index() == index_) {
      sink_(queue[0]);
      queue.pop_front();
    } else {
      sink_(carrying_ == Carrying::sparse && side.seen ? ReceivedPair::of(index_, kNullBytes)
                                                       : ReceivedPair::absent(index_, kNotCaptured));
    }
  }
}

void PairPlacer::finish(std::int64_t frame) {
  send_until(std::max({frame, sides_[0].next_frame, sides_[1].next_frame}));
}

}  // namespace line21::decoder
