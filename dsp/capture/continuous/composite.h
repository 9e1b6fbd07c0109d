// Continuous video in any container: finds the signal, however late it starts, and follows it.
#pragma once

#include "dsp/capture/capture.h"

namespace line21::dsp {

/// Throws `NoVideo` if there is none. Samples that turn out to be a dump of lines are opened as one.
std::unique_ptr<Capture> open_composite(const Container& container, const CaptureOptions& options);

}  // namespace line21::dsp
