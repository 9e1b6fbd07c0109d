#include <cmath>

#include "dsp/math/statistics.h"
#include "tests/support/support.h"

namespace line21::test {

TEST_CASE("the transmitter draws Figure 2", "[synth]") {
  const dsp::TransmitterSettings settings{.rate_hz = 100e6, .lines = {21}, .line_length = 6300};
  const Ire line = transmit({0x942F, kAbsent}, settings);
  const auto at = [&](double us) { return std::lround(line[std::lround(100 * us)]); };
  CHECK(at(0) == -20);
  CHECK(at(2) == -40);
  CHECK(at(9.5) == 0);
  CHECK(at(10.5) == 25);
  CHECK(at(10.997) == 50);
  CHECK(at(23.41) == 25);
  CHECK(at(27.26) == 5);  // 240 ns from 10 % to 90 %.
  CHECK(at(27.38) == 25);
  CHECK(at(27.50) == 45);
  std::string bits;
  for (int bit = 0; bit < 16; ++bit) bits += at(29.368 + 1.986 * (bit + 0.5)) == 50 ? '1' : '0';
  CHECK(bits == "0010100111110100");
}

TEST_CASE("noise has the stated level, and a seed repeats it", "[synth]") {
  auto settings = dump();
  settings.impairments = {.snr_db = 20, .jitter_us = 0.1, .dropouts = 0};
  const Words silence(100, kAbsent);
  const Ire first = transmit(silence, settings);
  CHECK(std::abs(std::sqrt(dsp::Moments(first).variance()) - 10) < 0.5);
  CHECK((transmit(silence, settings) == first));
  settings.impairments.seed = 2;
  CHECK((transmit(silence, settings) != first));
}

TEST_CASE("synth writes every container, and its options reach the waveform", "[synth]") {
  const Sandbox box;
  const Words sent = random_fields(3);
  box.write("in.pairs", pairs_table(sent));
  for (const std::string name : {"a.raw", "a.s16", "a.wav", "a.flac"}) {
    box.must("line21 synth in.pairs --rate 8M --snr 30 --bandwidth 2M --jitter-us 0.02 -o " + name);
    CHECK(receive(box.path(name)).fields == sent);
  }
  box.must("line21 synth in.pairs -o a.vbi --card cx18 --reverse-fields 1-1");
  CHECK(receive(box.path("a.vbi")).fields == Words{sent[0], sent[1], sent[3], sent[2], sent[4], sent[5]});
  box.must("line21 synth in.pairs -o c.u8 --fault snow:2");
  CHECK(receive(box.path("c.u8")).result.reception.pairs() == 4);
  CHECK(has(box.run("line21 synth in.pairs -o d.u8 --fault rain:2").err, "blue-screen"));
  box.must("line21 synth in.pairs -o b.s16 --a-us 10.9 --high-ire 44 --rise-us 0.4");
  const std::string table = box.must("line21 check b.s16");
  CHECK(has(table, "10.900 ±"));
  CHECK(has(table, "44.00 ±"));
  CHECK(has(table, "0.400 ±"));
}

}  // namespace line21::test
