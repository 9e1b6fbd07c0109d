// .tbc.json, and SigMF metadata alone or in its archive.

#include "dsp/capture/tbc/tbc.h"
#include "dsp/samples/container.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using line21::test::file_of;
  line21::test::survive([&] { line21::dsp::read_tbc_json(*file_of(data, size), "fuzz"); });
  for (const char* name : {"/nonexistent/a.sigmf", "/nonexistent/a.sigmf-meta"}) {
    line21::test::survive(
        [&] { line21::dsp::open_sigmf(name, file_of(data, size), nullptr).samples->read(10, 1000); });
  }
  return 0;
}
