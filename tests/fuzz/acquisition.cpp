// The slicer, with its search of many lines for a weak or ghosted waveform.

#include "tests/fuzz/lines.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  line21::test::slice_described(data, size, true);
  return 0;
}
