// The search and the meter, on a few short rows of any samples.

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace app = line21::app;
  app::InputOptions options;
  options.threads = 1;
  options.kind = "raw";
  options.capture.lines = {21, 284};
  options.capture.line_length = 200;
  options.capture.rate_hz = 3e6;

  options.capture.sample_type = line21::dsp::parse_sample_type(size % 2 == 0 ? "u8" : "f32");
  return line21::test::survive([&] {
    app::run({{{"-", options, line21::test::file_of(data, size)}},
              {},
              {.table_2 = line21::dsp::Profile::encoder}});
  });
}
