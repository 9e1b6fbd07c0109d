#include "decoder/carried/pair_placer.h"

#include <algorithm>
#include <cmath>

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

void PairPlacer::place(const CarriedPairs& pairs, double begin, double end) {
  constexpr std::int64_t kLateFrames = 90;  // More than the fullest caption takes to send, in one burst.
  const auto end_frame =
      std::max(frame_at(begin) + 1, static_cast<std::int64_t>(std::ceil(end - kRoundingFrames)));
  for (const int side : {0, 1}) {
    Side& state = sides_[side];
    // The whole frames of a picture that carries nothing pass unused.
    if (pairs.empty() && state.seen) {
      state.next_frame = std::max(state.next_frame, static_cast<std::int64_t>(end));
      reserve_frames_ = kSlackFrames;
    }
    if (std::ranges::count(pairs, side, &CarriedPair::side) == 0) continue;
    catch_up(side, frame_at(begin));
    // The pairs that earlier pictures have left in the way, if they fill all of this one's time.
    std::int64_t surplus = state.next_frame + 1 - end_frame - reserve_frames_;
    for (const CarriedPair& pair : pairs) {
      if (pair.side != side || (!pair.busy() && surplus-- > 0)) continue;
      if (pair.busy() && surplus > kLateFrames) {
        if (!late_) late_ = Notice{NoticeCode::pairs_late, 0, {}, FrameRange{state.next_frame, 0}};
        ++late_->count;
        late_->frames = {late_->frames.value_or(FrameRange()).first, state.next_frame};
      }
      const std::int64_t index = 2 * state.next_frame++ + side;
      state.queue.push_back(pair.bytes == kNoBytes ? ReceivedPair::absent(index, kNotCaptured)
                                                   : ReceivedPair::of(index, pair.bytes));
    }
  }
}

/// Of a long gap, only the end is marked.
void PairPlacer::mark_lost_before(double begin) {
  const std::int64_t frame = frame_at(begin);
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
