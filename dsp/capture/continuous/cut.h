#pragma once

#include "dsp/capture/continuous/echoes.h"
#include "dsp/field.h"

namespace line21::dsp {

/// Fills `field` with those of the lines asked for that `window` holds. False if line 21 is not among them.
bool cut_field(Window& window, const FieldSync& sync, const GhostCanceller& ghosts,
               const FieldRequest& request, Field& field);

}  // namespace line21::dsp
