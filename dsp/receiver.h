// Runs a capture through the slicer.
#pragma once

#include "dsp/capture/capture.h"
#include "dsp/slicer/slicer.h"

namespace line21::dsp {

/// For a live input, whose fields must not wait for a batch.
constexpr int kFieldByField = 0;

/// Reads `capture` until it ends or `wanted` says no more. This thread slices, and reads when it is idle; the
/// rest of `threads` only read. Reading never hears from the slicer, so the pairs are the same for any count.
void receive(Capture& capture, Slicer& slicer, int threads, const std::function<bool(const Field&)>& wanted);

}  // namespace line21::dsp
