// A capture or a title in several files. Those that were cut from one file are joined as bytes. Those with
// headers of their own are joined as samples if they hold a plain run of them, and otherwise as frames.
#pragma once

#include "apps/input/kinds.h"

namespace line21::app {

/// `files` are in order, and `kind` is that of the first.
std::unique_ptr<Input> open_parts(const InputKind& kind, const std::vector<Source>& files);

}  // namespace line21::app
