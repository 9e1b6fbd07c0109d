// Short cuts for a field that follows steadily on the last. Each reads a part of what `examine` does, takes
// the lines' numbers from `due` on trust, and gives nothing if in any doubt.
#pragma once

#include <optional>

#include "dsp/sync/vertical.h"

namespace line21::dsp {

/// Reads line 21 and its neighbours, and leaves `window` holding them.
std::optional<FieldSync> glance(Window& window, const FieldSync& due);

/// The same for line 21 alone, which must show the waveform.
std::optional<FieldSync> glance_at_caption(Window& window, const FieldSync& due);

/// Whether `line` plainly begins with the run-in and start bits, about where Table 2 has them.
bool shows_waveform(const Window& window, const FieldSync& sync, int line);

/// Whether the broad pulses end where `sync` puts them. `contrast` is the step there in sync depths, and must
/// be near the last field's.
bool ends_broad_pulses(Window& window, const FieldSync& sync, float& contrast);

}  // namespace line21::dsp
