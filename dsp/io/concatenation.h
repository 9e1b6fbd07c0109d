// Files that were cut from one, read as that one.
#pragma once

#include <vector>

#include "dsp/io/byte_source.h"

namespace line21::dsp {

/// None of the `files` may be a pipe.
std::shared_ptr<ByteSource> concatenate(std::vector<std::shared_ptr<ByteSource>> files);

}  // namespace line21::dsp
