// Runs a capture through the slicer.
#pragma once

#include "dsp/capture/capture.h"
#include "dsp/slicer/slicer.h"

namespace line21::dsp {

/// How far, and on how many threads, reading may run ahead of the slicer.
struct Pace {
  bool live = false;  ///< Fields must not wait for a batch.
  int threads = 1;
  std::int64_t end_frame = 0;  ///< `wanted` says yes until then.
};

/// Reads `capture` until it ends or `wanted` says no more. This thread slices, and reads when it is idle; the
/// others only read. Reading never hears from the slicer, so the pairs are the same for any count.
void receive(Capture& capture, Slicer& slicer, const Pace& pace,
             const std::function<bool(const Field&)>& wanted);

}  // namespace line21::dsp
