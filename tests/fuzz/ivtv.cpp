#include "decoder/carried/ivtv.h"

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const auto packet = line21::decoder::read_ivtv({reinterpret_cast<const char*>(data), size});
  if (packet && (packet->pairs.size() > 2 || packet->pts.value_or(0) >> 33 != 0)) std::abort();
  return 0;
}
