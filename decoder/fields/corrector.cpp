#include "decoder/fields/corrector.h"

namespace line21::decoder {

void FieldCorrector::push(const ReceivedPair& pair) {
  frame_[pair.field - 1] = pair;
  if (policy_ == FieldPolicy::as_is) sink_(pair);
  if (pair.field == 1) return;
  order_.push(frame_);
  if (policy_ == FieldPolicy::swap) emit(frame_, true);
  if (policy_ != FieldPolicy::automatic) return;
  waiting_.push_back(frame_);
  for (; !waiting_.empty() &&
         (waiting_.size() > kLongestWaitFrames || waiting_[0][0].frame < order_.settled_frame());
       waiting_.pop_front()) {
    emit(waiting_[0], order_.reversed_at(waiting_[0][0].frame));
  }
}

void FieldCorrector::finish() {
  order_.finish();
  for (; !waiting_.empty(); waiting_.pop_front()) emit(waiting_[0], order_.reversed_at(waiting_[0][0].frame));
}

void FieldCorrector::emit(const FramePairs& frame, bool swapped) {
  for (int field = 1; field <= 2; ++field) {
    ReceivedPair pair = frame[swapped ? 2 - field : field - 1];
    pair.field = field;  // `line` still says where it was found.
    sink_(pair);
  }
}

}  // namespace line21::decoder
