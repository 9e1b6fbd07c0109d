#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  for (const char* kind : {"dvd", "pes", "anc"}) line21::test::decode_as(kind, data, size);
  return 0;
}
