// One recording that is stored in several containers, one after another.
#pragma once

#include <functional>

#include "dsp/samples/container.h"

namespace line21::dsp {

/// Opens the next part, or gives nothing after the last.
using NextPart = std::function<std::optional<Container>()>;

/// `first`, with the samples of the later parts after its own. All must give them in one `SampleFormat`, and
/// it throws if one has other channels. Of `live` input, a part is opened only when the one before has ended.
Container join_containers(Container first, NextPart next, bool live);

}  // namespace line21::dsp
