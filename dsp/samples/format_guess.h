// Works out a headerless file's sample format. Video is smooth, and the wrong format makes it rough.
#pragma once

#include "dsp/samples/container.h"

namespace line21::dsp {

/// How far a search for a signal may go: as far as one probe for video reads, or on until it finds one.
enum class Reach { probe, whole };

/// `container` with the format that suits the first signal from byte `from` on. One with a format is
/// unchanged.
Container settle_format(const Container& container, std::int64_t from, Reach reach = Reach::probe);

/// A dark picture reads as well signed as unsigned. Changes the sign of a format that was settled at byte
/// `from`, if `white` is out of its range and the bytes allow. Returns whether it did.
bool leave_room_for(double white, Container& container, std::int64_t from);

}  // namespace line21::dsp
