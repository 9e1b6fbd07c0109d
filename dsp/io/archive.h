// Members of a tar archive, read in place.
//
// libarchive cannot serve: it gives a tar member only as a stream from its start, and neither seeks in one
// nor says where its bytes lie. A recording is read at any offset, from several threads.
#pragma once

#include "dsp/io/byte_source.h"

namespace line21::dsp {

/// The first member whose name ends in `suffix`, or null.
std::shared_ptr<ByteSource> archive_member(const std::shared_ptr<ByteSource>& archive,
                                           std::string_view suffix);

}  // namespace line21::dsp
