// The one place where lines are cut from continuous video: for the slicer, for measuring and for drawing.
#pragma once

#include "dsp/field.h"
#include "dsp/sync/field_timing.h"
#include "dsp/sync/window.h"

namespace line21::dsp {

/// Fills `field` with those of `lines` that the capture has, and with their samples if asked.
void cut_lines(Window& window, const FieldTiming& timing, LineRange lines, bool keep_samples, Field& field);

}  // namespace line21::dsp
