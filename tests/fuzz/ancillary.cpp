// The tracks of masters: MXF elements and QuickTime c708 samples.
#include "decoder/carried/ancillary.h"

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace line21::decoder;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  // Each pair takes three bytes, and each sample one.
  if (3 * AncillaryReader().read_mxf(bytes).pairs.size() > size || 3 * read_c708(bytes).pairs.size() > size)
    std::abort();
  has_unread_items(bytes);
  const auto lines = read_mxf_lines(bytes);
  if (lines[0].size() + lines[1].size() > size) std::abort();
  return 0;
}
