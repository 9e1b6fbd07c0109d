// The search and the meter, on a few short rows of any samples.

#include "apps/engine/wording/findings.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace app = line21::app;
  app::InputOptions options;
  options.threads = 1;
  options.kind = "raw";
  options.capture.lines = {21, 284};
  options.capture.line_length = 200;
  options.capture.rate_hz = 3e6;
  options.capture.request.keep_samples = true;
  options.capture.sample_type = line21::dsp::parse_sample_type(size % 2 == 0 ? "u8" : "f32");
  return line21::test::survive([&] {
    const auto input = app::open_input("-", options, line21::test::file_of(data, size));
    line21::dsp::Checker checker(app::check_settings(input->info(), line21::dsp::Profile::encoder));
    input->run([&](const line21::dsp::SlicedField& field) { checker.push(field); });
    checker.finish();
  });
}
