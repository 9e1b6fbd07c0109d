#include "apps/input/input.h"

namespace line21::app {
namespace {

/// How long past a piece's end its last caption is waited for. A live user waits in real time.
constexpr std::int64_t kRunOnFrames = 18000;
constexpr std::int64_t kLiveRunOnFrames = 900;

}  // namespace

Input::Input(InputOptions options, bool live)
    : options_(std::move(options)),
      live_(live),
      limit_frame_(options_.piece.end_frame() + (live ? kLiveRunOnFrames : kRunOnFrames)) {}

void Input::deliver(const dsp::SlicedField& field) {
  if (next_index_ < 0 && field.pair.field == 2) (*sink_)({ReceivedPair::absent(field.pair.index() - 1)});
  next_index_ = field.pair.index() + 1;
  (*sink_)(field);
}

Ending Input::run(const Sink& sink) {
  sink_ = &sink;
  try {
    read();
  } catch (const ReadFailure& error) {
    if (next_index_ < 0) throw;
    failure_ = error;
  }
  if (next_index_ > 0 && next_index_ % 2 == 1) sink({ReceivedPair::absent(next_index_)});
  if (enough_) return Ending::complete;
  if (options_.ended_by_user) return Ending::stopped;
  if (stopped()) return ends_by_stop() ? Ending::stopped : Ending::interrupted;
  return failure_ ? Ending::failed : Ending::complete;
}

}  // namespace line21::app
