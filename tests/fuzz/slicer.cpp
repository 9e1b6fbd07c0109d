// The slicer's reading of lines one by one. It stops short of looking at many together, which is a hundred
// times as slow, and has a target of its own.

#include "tests/fuzz/lines.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  constexpr std::size_t kMostLines = line21::dsp::kAcquisitionLines - 3;
  line21::test::slice_described(data, std::min(size, kMostLines * line21::test::kRecordBytes), false);
  return 0;
}
