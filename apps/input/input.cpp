#include "apps/input/input.h"

namespace line21::app {

bool Input::wanted(std::int64_t frame) const {
  return !stopped() && (!options_.duration_frames ||
                        frame < options_.capture.request.first_frame + *options_.duration_frames);
}

void Input::deliver(const dsp::SlicedField& field) {
  const std::int64_t past_start = field.pair.frame - options_.capture.request.first_frame;
  if (past_start < 0 || (options_.duration_frames && past_start >= *options_.duration_frames)) return;
  if (next_index_ < 0 && field.pair.field == 2) (*sink_)({ReceivedPair::absent(field.pair.index() - 1)});
  next_index_ = field.pair.index() + 1;
  (*sink_)(field);
}

void Input::run(const Sink& sink) {
  sink_ = &sink;
  read();
  if (next_index_ > 0 && next_index_ % 2 == 1) sink({ReceivedPair::absent(next_index_)});
}

}  // namespace line21::app
