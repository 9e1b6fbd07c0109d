#include "dsp/capture/picture/picture.h"

#include "tests/support/support.h"

namespace line21::test {

TEST_CASE("rows that were unmixed in taller pictures are not looked for in a short one", "[capture]") {
  dsp::Picture picture(0, std::vector<std::uint16_t>(std::size_t{2} * kRowSamples), kRowSamples);
  picture.set_scale(26.85);
  dsp::Unmixing unmixing;
  unmixing.row = 4000;
  unmixing.other = 1;
  CHECK(!picture.waveform(unmixing));
}

}  // namespace line21::test
