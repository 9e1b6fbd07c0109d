// FM straight off a tape or disc.
#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>

#include "tests/support/support.h"

namespace line21::test {
namespace {

dsp::TransmitterSettings recording(std::string_view medium, double rate_hz, double cnr_db = 25) {
  dsp::TransmitterSettings settings;
  settings.rate_hz = rate_hz;
  settings.recorder = {medium_named(medium), cnr_db};
  return settings;
}

}  // namespace

TEST_CASE("each medium is read and named, with nothing given", "[fm]") {
  const Words sent = random_fields(3);
  for (const dsp::Medium& medium : dsp::media()) {
    INFO(medium.name);
    const double rate_hz = medium.carriers.sync_hz > 5e6 ? 8 * dsp::kSubcarrierHz : 16e6;
    const Received got = receive("a.raw", stored(transmit(sent, recording(medium.name, rate_hz))));
    CHECK(got.fields == sent);
    REQUIRE(got.result.info.fm);
    CHECK(got.result.info.fm->medium == &medium);
    CHECK(got.result.info.sample_rate_hz == rate_hz);
    CHECK(std::abs(got.result.info.fm->carriers.sync_hz - medium.carriers.sync_hz) < 15e3);
    CHECK(std::abs(got.result.info.fm->cnr_db - 25) < 2);
  }
}

TEST_CASE("Type C is read without its sync track", "[fm]") {
  const Words sent = random_fields(4);
  const auto settings = recording("typec", 40e6);
  // The head is off the tape from some line of the vertical interval up to line 16.
  for (const double first_line : {5.0, 5.6, 7.0}) {
    Ire signal = transmit(sent, settings);
    dsp::Random random(2);
    for (std::size_t i = 0; i < signal.size(); ++i) {
      const double line = 1 + std::fmod(static_cast<double>(i) * dsp::kLineRateHz / settings.rate_hz, 262.5);
      if (line >= first_line && line < 16) signal[i] = 45 + 2 * random.gaussian();
    }
    INFO(first_line);
    CHECK(receive("a.u8", stored(signal)).fields == sent);
  }
}

TEST_CASE("a carrier that is modulated straight from the definition is read", "[fm]") {
  // VHS puts sync tip at 3.4 MHz and white at 4.4. Its emphasis is (1 + 1.3 s) / (1 + 0.26 s), in
  // microseconds.
  const Words sent = random_fields(3);
  dsp::TransmitterSettings settings;
  settings.impairments.bandwidth_hz = 2e6;
  Ire signal = transmit(sent, settings);
  double turns = 0;
  double slow = 0;
  for (float& level : signal) {
    slow += (level - slow) * (1 - std::exp(-1e6 / settings.rate_hz / 0.26));
    turns += (3.4e6 + (slow + 5 * (level - slow) + 40) / 140 * 1e6) / settings.rate_hz;
    level = static_cast<float>(45 + 3 * std::sin(2 * std::numbers::pi * turns));  // Three bits.
  }
  CHECK(receive("a.u8", stored(signal)).fields == sent);
}

TEST_CASE("FM is read in every format, from a file or a pipe", "[fm]") {
  using dsp::SampleFormat;
  const Words sent = random_fields(3);
  const Ire signal = transmit(sent, recording("vhs", 20e6));
  for (const SampleFormat format :
       {SampleFormat::s8, SampleFormat::u16, SampleFormat::s16, SampleFormat::s16be, SampleFormat::f32}) {
    INFO(dsp::format_name(format));
    CHECK(receive("-", pipe_of(stored(signal, format))).fields == sent);
  }
  const auto code = [&](std::size_t i) {
    return static_cast<std::uint64_t>(1024 * dsp::share_of_range(signal[i]));
  };
  std::string lds;
  std::string r30;
  for (std::size_t i = 0; i + 4 <= signal.size(); i += 4) {
    for (int shift = 32; shift >= 0; shift -= 8)
      lds += static_cast<char>((code(i) << 30U | code(i + 1) << 20U | code(i + 2) << 10U | code(i + 3)) >>
                               shift);
  }
  for (std::size_t i = 0; i + 3 <= signal.size(); i += 3) {
    for (int shift = 0; shift < 32; shift += 8)
      r30 += static_cast<char>((code(i) | code(i + 1) << 10U | code(i + 2) << 20U) >> shift);
  }
  CHECK(receive("a.lds", lds).fields == sent);
  CHECK(receive("a.r30", r30).fields == sent);
  const auto packed = dsp::open_lds(std::make_shared<MemoryFile>("\xFF\xC0\x0A\xA9\x55"));
  CHECK(dsp::to_floats(packed.samples->read(1, 9)) ==
        std::vector<float>{-512 * 64, (0x2AA - 512) * 64, (0x155 - 512) * 64});
}

TEST_CASE("weak FM is read, also from a recorder that is out of alignment", "[fm]") {
  const Words sent = random_fields(40);
  auto tape = recording("vhs", 4 * dsp::kSubcarrierHz, 9);
  tape.recorder.carrier_error_hz = -200e3;
  CHECK(count_wrong(receive("a.u8", stored(transmit(sent, tape))).fields, sent) <= 1);
  CHECK(count_wrong(receive("a.u8", stored(transmit(sent, recording("laserdisc", 21e6, 7)))).fields, sent) <=
        1);
}

TEST_CASE("the bands follow a second recording on the tape", "[fm]") {
  const Words sent = random_fields(30);
  auto tape = recording("vhs", 4 * dsp::kSubcarrierHz, 14);
  tape.recorder.carrier_error_hz = 150e3;
  const std::string first = stored(transmit(random_fields(3), tape));
  // A small step moves the bands, and after a large one the signal is locked to afresh.
  for (const double error_hz : {-100e3, -300e3}) {
    tape.recorder.carrier_error_hz = error_hz;
    const Received got = receive("a.u8", first + stored(transmit(sent, tape)));
    CHECK(count_wrong(got.fields, random_fields(3) + sent) <= 2);
    CHECK((got.result.info.fm->band.low_hz < 3.25e6) == (error_hz == -100e3));
  }
}

TEST_CASE("a pair that an RF dropout has spoilt is never passed as sound", "[fm]") {
  const Words sent = random_fields(30);
  auto tape = recording("vhs", 4 * dsp::kSubcarrierHz, 22);
  CHECK(!receive("a.u8", stored(transmit(random_fields(8), tape))).warns("dropouts"));
  tape.recorder.dropouts_per_s = 5000;
  const Received got = receive("a.u8", stored(transmit(sent, tape)));
  CHECK(std::ranges::count_if(got.pairs, [](const ReceivedPair& pair) { return pair.has(kDropout); }) >= 4);
  for (const ReceivedPair& pair : got.pairs) {
    if (pair.status == PairStatus::ok && !pair.has(kDropout)) CHECK(word_of(pair) == sent[pair.index()]);
  }
}

TEST_CASE("Hi-Fi sound is named, and FM with a sound file's header is not taken for sound", "[fm]") {
  Ire sound(400000);
  for (std::size_t i = 0; i < sound.size(); ++i) {
    const double turn = 2 * std::numbers::pi * static_cast<double>(i) / 28.6;
    sound[i] = static_cast<float>(45 + 15 * std::sin(1.3 * turn + 20 * std::sin(turn / 900)) +
                                  25 * std::sin(1.7 * turn));
  }
  CHECK(has(refusal("a.u8", stored(sound)), "Hi-Fi"));
  const Words sent = random_fields(3);
  CHECK(receive("a.wav", wav_file(stored(transmit(sent, recording("vhs", 16e6))), 16000, 8)).fields == sent);
}

TEST_CASE("check gives FM's timing and judges no level, and the report shows the RF", "[fm]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(random_fields(6)));
  box.must("line21 synth a.pairs -o a.flac --medium vhs --rate 20M --cnr 28 --a-us 10.7 && mv a.flac a.vhs");
  const auto json = nlohmann::json::parse(box.must("line21 check a.vhs --json"));
  const auto& measured = json["fields"][0]["measurements"];
  CHECK(json["verdict"] == "inconclusive");
  CHECK(std::abs(measured["a_us"]["value"].get<double>() - 10.7) <
        measured["a_us"]["uncertainty"].get<double>());
  CHECK(std::abs(measured["h_us"]["value"].get<double>() - dsp::kLineUs) < 0.02);
  CHECK(measured["high_ire"]["verdict"] == "not_measurable");
  CHECK(measured["rise_us"]["verdict"] == "not_measurable");
  CHECK(nlohmann::json::parse(box.must("line21 info a.vhs --medium betamax --json"))["fm"]["medium"] ==
        "betamax");
  box.must("line21 report a.vhs -o a.html");
  CHECK(has(box.read("a.html"), "RF spectrum"));
  CHECK(has(box.read("a.html"), "RF envelope"));
}

}  // namespace line21::test
