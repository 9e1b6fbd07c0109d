// The echo finder by itself, on fields whose timing is known.
#include "dsp/capture/continuous/echoes.h"

#include <cmath>

#include "tests/support/support.h"

namespace line21::test {

TEST_CASE("an echo is taken up, and given up, only when three fields agree", "[sync]") {
  constexpr auto kFieldSamples = static_cast<std::size_t>(dsp::kLinesPerField * kLineSamples);
  constexpr std::size_t kDelaySamples = 129;  // 16.0 us.
  const std::string_view ghosted = "..x..xx..xxxxx.xx.....";
  auto settings = composite();
  settings.impairments.snr_db = 30;
  const Ire plain = transmit(random_fields(static_cast<int>(ghosted.size()) / 2), settings);
  Ire signal = plain;
  for (std::size_t i = kDelaySamples; i < ghosted.size() * kFieldSamples; ++i) {
    if (ghosted[i / kFieldSamples] == 'x') signal[i] += 0.4F * plain[i - kDelaySamples];
  }

  const auto samples =
      dsp::stored_samples(std::make_shared<MemoryFile>(stored(signal)), dsp::SampleFormat::u8);
  dsp::Window window(*samples, kLineSamples, 1);
  const auto first =
      dsp::FieldTiming::at_broad((3 + 1.5 / dsp::kLineUs) * kLineSamples, kLineSamples, dsp::Parity::first);
  dsp::EchoFinder finder;
  std::string cancelled;
  for (int field = 0; field < std::ssize(ghosted); ++field) {
    const dsp::FieldTiming timing = first.after(field, kFieldSamples);
    REQUIRE(dsp::read_vertical_sync(window, timing));
    finder.review(window, window, timing, kFieldSamples);
    cancelled += finder.echoes().empty() ? '.' : 'x';
  }
  CHECK(cancelled == ".........xxxxxxxx.....");
  REQUIRE(finder.found().size() == 1);
  CHECK(std::abs(finder.found()[0].delay_us - 16) < 0.2);
  CHECK(std::abs(finder.found()[0].gain - 0.4) < 0.04);
}

}  // namespace line21::test
