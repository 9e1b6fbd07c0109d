// Runs a capture through the slicer.
#pragma once

#include "dsp/capture/capture.h"
#include "dsp/slicer/slicer.h"

namespace line21::dsp {

/// Reads `capture` until it ends or `wanted` says no more. With `read_ahead`, a second thread reads and
/// finds sync while this one slices. The reader never hears from the slicer, so the pairs are the same.
void receive(Capture& capture, Slicer& slicer, bool read_ahead,
             const std::function<bool(const Field&)>& wanted);

}  // namespace line21::dsp
