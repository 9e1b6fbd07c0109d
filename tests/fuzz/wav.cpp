#include "dsp/samples/container.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return line21::test::survive([&] {
    const auto container = line21::dsp::open_wav(line21::test::file_of(data, size));
    for (const std::int64_t first : {0, 3000, 900, 40000, 17, 5000000, 9000}) {
      line21::dsp::to_floats(container.samples->read(first * container.channels,
                                                     600 * static_cast<std::size_t>(container.channels)));
    }
  });
}
