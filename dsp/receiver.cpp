#include "dsp/receiver.h"

#include "dsp/capture/read_ahead.h"

namespace line21::dsp {
namespace {

/// Fetching a field from the core that read it takes as long as slicing it, so it is asked for this early.
constexpr std::size_t kFetchedAhead = 3;

void feed_slicer(Capture& capture, Slicer& slicer, const Pace& pace,
                 const std::function<bool(const Field&)>& wanted) {
  if (pace.live) {
    for (Field field; capture.next(field) && wanted(field);) slicer.push(field);
    return;
  }
  ReadAhead reader(capture, pace.threads, 2 * pace.end_frame);
  for (auto batch = reader.take(); !batch.empty(); batch = reader.take()) {
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (!wanted(batch[i])) return;
      if (i + 2 * kFetchedAhead < batch.size()) __builtin_prefetch(batch[i + 2 * kFetchedAhead].lines.data());
      if (i + kFetchedAhead < batch.size()) slicer.prefetch(batch[i + kFetchedAhead]);
      slicer.push(batch[i]);
    }
  }
}

}  // namespace

void receive(Capture& capture, Slicer& slicer, const Pace& pace,
             const std::function<bool(const Field&)>& wanted) {
  try {
    feed_slicer(capture, slicer, pace, wanted);
  } catch (const ReadFailure&) {
    slicer.finish();
    throw;
  }
  slicer.finish();
}

}  // namespace line21::dsp
