// The notices that follow from a run as a whole. `ReceptionLog` gives those of single fields.
#pragma once

#include "apps/engine/job.h"
#include "apps/engine/result.h"

namespace line21::app {

/// How the run ended, and what the reader had to say of `piece`.
Notices input_notices(const Result& result, const Piece& piece);
Notices field_notices(const Result& result, decoder::FieldPolicy policy);
Notices decoding_notices(const Result& result, const Decoding& decoding);

}  // namespace line21::app
