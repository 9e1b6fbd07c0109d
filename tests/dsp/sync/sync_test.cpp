#include <cmath>
#include <numbers>

#include "tests/support/support.h"

namespace line21::test {
namespace {

constexpr std::ptrdiff_t kFrameSamples = std::ptrdiff_t{525} * kLineSamples;

Words follow(const Ire& signal) { return receive("capture.raw", stored(signal)).fields; }

std::span<float> lines_of(Ire& signal, double first, double count) {
  return std::span(signal).subspan(static_cast<std::size_t>(first * kLineSamples),
                                   static_cast<std::size_t>(count * kLineSamples));
}

void add_snow(std::span<float> samples) {
  dsp::Random random(3);
  for (float& sample : samples) sample = 20 + 30 * random.gaussian();
}

/// The signal as a machine plays it: `position` gives the line that each line's time holds.
template <typename Position>
Ire replayed(const Ire& signal, Position position) {
  Ire out;
  for (std::size_t i = 0;; ++i) {
    const double at = std::max(0.0, position(static_cast<double>(i) / kLineSamples) * kLineSamples);
    const auto whole = static_cast<std::size_t>(at);
    if (whole + 1 >= signal.size()) return out;
    out.push_back(static_cast<float>(std::lerp(signal[whole], signal[whole + 1], at - std::floor(at))));
  }
}

}  // namespace

TEST_CASE("the rate is found from 6 to 60 MS/s", "[sync]") {
  for (const double rate_hz : {6e6, 13.5e6, 8 * dsp::kSubcarrierHz, 60e6}) {
    auto settings = composite();
    settings.rate_hz = rate_hz;
    const Received got = receive("capture.raw", stored(transmit(random_fields(2), settings)));
    CHECK(got.fields == random_fields(2));
    CHECK(got.result.info.sample_rate_hz == rate_hz);
  }
}

TEST_CASE("sync holds through what a VCR does", "[sync]") {
  const Words sent = random_fields(8);
  auto settings = composite();
  settings.impairments.snr_db = 28;
  Ire signal = transmit(sent, settings);
  SECTION("speed error, wow and head switching") {
    signal = replayed(signal, [](double line) {
      return 1.006 * line + 0.7 * std::sin(line / 200) +
             0.12 * (static_cast<int>((1.006 * line + 4) / 262.5) % 2);
    });
  }
  SECTION("inverted polarity") {
    for (float& sample : signal) sample = 90 - sample;
    CHECK(receive("capture.raw", stored(signal)).result.info.inverted);
  }
  SECTION("AC coupling, hum and fading gain") {
    double mean = 0;
    for (std::size_t i = 0; i < signal.size(); ++i) {
      const double share = static_cast<double>(i) / static_cast<double>(signal.size());
      mean += (signal[i] - mean) * 5e-5;
      signal[i] = static_cast<float>((signal[i] - mean) * (1 - share / 2) + 12 * std::sin(share * 97) + 45);
    }
  }
  SECTION("crushed sync") {
    for (float& sample : signal) sample = sample < 0 ? sample / 3 : sample;
  }
  SECTION("copy-protection pulses") {
    for (int field = 0; field < 16; ++field) {
      for (int line = 11; line < 19; ++line) {
        dsp::Canvas canvas(lines_of(signal, std::ceil(field * 262.5) + line, 1), kLineSamples / dsp::kLineUs,
                           12);
        for (int pulse = 0; pulse < 5; ++pulse) {
          canvas.pulse(9 + 8 * pulse, 11.2 + 8 * pulse, -40);
          canvas.pulse(11.2 + 8 * pulse, 14.2 + 8 * pulse, 110);
        }
      }
    }
  }
  SECTION("vertical intervals that are blank, or lost in snow") {
    std::ranges::fill(lines_of(signal, 0, 9), 0);
    std::ranges::fill(lines_of(signal, 3 * 262.5 + 3, 1.6), 100);
    add_snow(lines_of(signal, 6 * 262.5, 9));
    add_snow(lines_of(signal, 9 * 262.5 - 3, 21));
  }
  CHECK(follow(signal) == sent);
}

TEST_CASE("sync holds at 13 dB, and under a strong ghost", "[sync]") {
  auto settings = composite();
  settings.impairments.snr_db = 13;
  CHECK(count_wrong(follow(transmit(random_fields(20), settings)), random_fields(20)) <= 1);
  settings.impairments.snr_db = 22;
  settings.impairments.ghosts = {{4, -0.7}};
  CHECK(follow(transmit(random_fields(20), settings)) == random_fields(20));
}

TEST_CASE("frame 0 is the earliest whose line 21 or 284 is in the capture", "[sync]") {
  const Words sent = random_fields(4);
  const Ire signal = transmit(sent, composite());
  const auto from_line = [&](std::ptrdiff_t line) {
    return follow(Ire(signal.begin() + (line - 1) * kLineSamples, signal.end()));
  };
  CHECK(from_line(21) == sent);
  CHECK(from_line(22) == Words{kAbsent} + Words(sent.begin() + 1, sent.end()));
  CHECK(from_line(284) == Words{kAbsent} + Words(sent.begin() + 1, sent.end()));
  CHECK(from_line(285) == Words(sent.begin() + 2, sent.end()));
}

TEST_CASE("a capture cut short gives all that it holds", "[sync]") {
  Words sent = random_fields(3);
  Ire signal = transmit(sent, composite());
  signal.resize(2 * kFrameSamples + std::size_t{21} * kLineSamples + 20);
  sent.back() = kAbsent;
  CHECK(follow(signal) == sent);
}

TEST_CASE("time runs on through snow at the start and in the middle", "[sync]") {
  Words sent = random_fields(50);
  Ire signal = transmit(sent, composite());
  add_snow(lines_of(signal, 0, 30 * 525));
  add_snow(lines_of(signal, 40 * 525, 7 * 525));
  std::fill_n(sent.begin(), 60, kAbsent);
  std::fill_n(sent.begin() + 80, 14, kAbsent);
  const std::string bytes = stored(signal, dsp::SampleFormat::s16);
  CHECK(receive("capture.raw", bytes).fields == sent);
  CHECK(receive("-", pipe_of(bytes)).fields == sent);
}

TEST_CASE("after a splice the very next field is read, and the break is reported", "[sync]") {
  const Words sent = random_fields(8);
  Ire signal = transmit(sent, composite());
  signal.erase(signal.begin() + 4 * kFrameSamples - 50321, signal.begin() + 4 * kFrameSamples - 700);
  const Received got = receive("capture.raw", stored(signal));
  CHECK(got.fields == sent);
  CHECK(got.result.faults.counts()[decoder::Fault::kBrokenSync] == 1);
}

TEST_CASE("captions on a neighbouring line are found, and it is said", "[sync]") {
  auto settings = composite();
  settings.caption_lines = {22, 283};
  const Received got = receive("capture.raw", stored(transmit(random_fields(6), settings)));
  CHECK(got.warns("on line 22"));
  settings.caption_lines = {19, 282};
  CHECK(follow(transmit(random_fields(6), settings)) == random_fields(6));
  settings.caption_lines = {22, 284};
  CHECK(follow(transmit(random_fields(6), settings)) == random_fields(6));
}

TEST_CASE("a capture past 2^32 samples is read to its end, and the picture is skipped", "[sync]") {
  auto settings = composite();
  settings.rate_hz = 16 * dsp::kSubcarrierHz;
  const Words frame = random_fields(1);
  const auto file = std::make_shared<MemoryFile>(
      stored(transmit(frame, settings)).substr(0, std::size_t{525} * 3640), 2260);
  REQUIRE(*file->size() > std::int64_t{1} << 32);
  const Received got = receive("long.u8", file);
  CHECK(got.result.reception.frames == 2260);
  CHECK(std::ranges::count(got.fields, frame[0]) + std::ranges::count(got.fields, frame[1]) == 4520);
  CHECK(file->bytes_read < *file->size() / 9);

  app::InputOptions part;
  part.piece = app::Piece::of_frames(2250, 4);
  file->bytes_read = 0;
  const Received tail = receive("long.u8", file, part);
  CHECK(tail.fields == Words(4500, kAbsent) + frame + frame + frame + frame);
  CHECK(file->bytes_read <
        *file->size() / 20);  // Half a minute before the piece, and whole blocks before that.
}

TEST_CASE("the pairs are the same for any thread count, and for a pipe and a file", "[sync]") {
  auto settings = composite();
  settings.impairments.snr_db = 10;
  const std::string bytes = stored(transmit(random_fields(20), settings));
  const Words alone = receive("a.raw", bytes, {.threads = 1}).fields;
  CHECK(count_wrong(alone, random_fields(20)) < 8);
  CHECK(receive("a.raw", bytes, {.threads = 2}).fields == alone);
  CHECK(receive("-", pipe_of(bytes)).fields == alone);
}

TEST_CASE("long echoes are cancelled and reported", "[sync]") {
  for (const std::vector<dsp::Echo>& echoes :
       {std::vector<dsp::Echo>{{11, 0.5}}, {{17.3, -0.5}}, {{25, 0.6}}, {{10, 0.35}, {21, -0.3}}}) {
    INFO(echoes[0].delay_us);
    auto settings = composite();
    settings.impairments.snr_db = 24;
    settings.impairments.ghosts = echoes;
    const Words sent = random_fields(12);
    const Received got = receive("air.s16", stored(transmit(sent, settings), dsp::SampleFormat::s16));
    CHECK(got.fields == sent);
    REQUIRE(got.result.info.echoes.size() == echoes.size());
    CHECK(std::abs(got.result.info.echoes[0].delay_us - echoes[0].delay_us) < 0.3);
    CHECK(std::abs(got.result.info.echoes[0].gain - echoes[0].gain) < 0.07);
  }
}

}  // namespace line21::test
