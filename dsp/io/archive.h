// Members of a tar archive, read in place.
//
// libarchive cannot serve: it gives a tar member only as a stream from its start, and neither seeks in one
// nor says where its bytes lie. A recording is read at any offset, from several threads.
#pragma once

#include <vector>

#include "dsp/io/byte_source.h"

namespace line21::dsp {

struct ArchiveMember {
  std::string name;
  std::shared_ptr<ByteSource> bytes;
};

/// The files whose names end in `suffix`, in order.
std::vector<ArchiveMember> archive_members(const std::shared_ptr<ByteSource>& archive,
                                           std::string_view suffix);

}  // namespace line21::dsp
