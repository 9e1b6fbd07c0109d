#include <fmt/ranges.h>

#include <cmath>
#include <complex>
#include <numbers>

#include "tests/support/support.h"

namespace line21::test {
namespace {

using dsp::SampleFormat;

constexpr int kCompositeRateHz = 8055944;

/// Negative modulation on a carrier at `offset_hz`, with a sound carrier and the tuner's own offset.
std::vector<float> broadcast(const Ire& video, double rate_hz, double offset_hz, double sound) {
  std::vector<float> iq;
  iq.reserve(2 * video.size());
  for (std::size_t i = 0; i < video.size(); ++i) {
    const double turn = 2 * std::numbers::pi * static_cast<double>(i) / rate_hz;
    const auto value = std::polar(0.75 - video[i] / 160, offset_hz * turn) +
                       std::polar(sound, (offset_hz + 4.5e6) * turn) + 0.05;
    iq.push_back(static_cast<float>(value.real()));
    iq.push_back(static_cast<float>(value.imag()));
  }
  return iq;
}

template <typename T>
std::string scaled(const std::vector<float>& values, double gain, double zero = 0) {
  std::vector<T> out(values.size());
  for (std::size_t i = 0; i < out.size(); ++i) out[i] = static_cast<T>(zero + gain * values[i]);
  return {reinterpret_cast<const char*>(out.data()), out.size() * sizeof(T)};
}

}  // namespace

TEST_CASE("the sample format is found, and said", "[capture]") {
  auto settings = composite();
  settings.impairments.snr_db = 35;
  const Ire signal = transmit(random_fields(2), settings);
  for (const auto format : {SampleFormat::u8, SampleFormat::s8, SampleFormat::u16, SampleFormat::s16,
                            SampleFormat::u16be, SampleFormat::s16be, SampleFormat::f32}) {
    const Received got = receive("capture.raw", stored(signal, format));
    CHECK(got.result.info.sample_format == dsp::format_name(format));
    CHECK(got.fields == random_fields(2));
  }
  Ire whole = transmit(random_fields(2), composite());  // Clean integers as floats: the low bytes are idle.
  for (float& sample : whole) sample = std::round(sample * 234) / 32768;
  CHECK(receive("floats.raw", std::string(reinterpret_cast<const char*>(whole.data()), 4 * whole.size()))
            .fields == random_fields(2));
  CHECK(receive("ten-bits.raw", scaled<std::int16_t>(signal, 5.6, 240)).fields == random_fields(2));
  CHECK(std::abs(*receive("CAPTURE.U8", stored(signal)).result.info.sync_tip_level - 22) < 1);
}

TEST_CASE("a dark opening that would do for either sign does not hide the captions after it", "[capture]") {
  const Words sent = Words(8, kAbsent) + random_fields(3);
  Ire signal = transmit(sent, composite());
  for (float& sample : std::span(signal).first(std::size_t{4} * 525 * kLineSamples))
    sample = std::min(sample, 5.0F);
  CHECK(receive("s8.raw", scaled<std::int8_t>(signal, 1.4, -40)).fields == sent);
  CHECK(receive("u8.raw", scaled<std::uint8_t>(signal, 1.4, 88)).fields == sent);
  CHECK(receive("s16.raw", scaled<std::int16_t>(signal, 30, -900)).fields == sent);
  CHECK(receive("inverted.raw", scaled<std::int16_t>(signal, -30, 900)).fields == sent);
}

TEST_CASE("a blank opening does not mislead the guess at the format", "[capture]") {
  const Words sent = Words(400, kAbsent) + random_fields(40);
  const Ire rows = transmit(sent, dump());
  CHECK(receive("a.raw", scaled<std::uint8_t>(rows, 1.3, 70), dump_options()).fields == sent);
  CHECK(receive("-", pipe_of(scaled<std::int16_t>(rows, 200, -6000)), dump_options()).fields == sent);

  Ire signal = transmit(Words(2, kAbsent) + random_fields(3), composite());
  std::fill_n(signal.begin(), 100000, 0);
  CHECK(receive("a.raw", scaled<std::uint8_t>(signal, 1.3, 70)).fields ==
        Words(2, kAbsent) + random_fields(3));
}

TEST_CASE("WAV files are read whole, whatever their headers say", "[capture]") {
  const Words sent = random_fields(4);
  const Ire signal = transmit(sent, composite());
  std::string wav = wav_file(stored(signal, SampleFormat::s16), kCompositeRateHz, 16);
  CHECK(receive("a.wav", wav).result.info.notices.empty());
  CHECK(receive("a.wav", wav + std::string("LIST\4\0\0\0INFO", 12)).result.info.notices.empty());
  CHECK(receive("-", pipe_of(wav)).fields == sent);
  CHECK(receive("khz.wav", wav_file(stored(signal), 8056, 8)).result.info.sample_rate_hz == 8056000);
  CHECK(receive("deep.wav", wav_file(stored(signal, SampleFormat::s24), kCompositeRateHz, 24)).fields ==
        sent);

  const Received cut = receive("cut.wav", wav.substr(0, wav.size() / 2));
  CHECK(cut.fields == Words(sent.begin(), sent.begin() + 4));
  CHECK(cut.warns("cut short"));
  for (const char* size : {"\0\0\0\0", "\0\0\4\0"}) {
    const Received got = receive("wrapped.wav", wav.replace(40, 4, size, 4));
    CHECK(got.fields == sent);
    CHECK(got.warns("wrapped"));
  }

  Ire three(3 * signal.size());
  for (std::size_t i = 0; i < signal.size(); ++i) three[3 * i + 2] = signal[i];
  CHECK(receive("TAPE.WAV", wav_file(stored(three), kCompositeRateHz, 8, 3)).fields == sent);
  CHECK(has(refusal("bad.wav", "RIFF....WAVEjunk"), "--from raw"));
}

TEST_CASE("a WAV or W64 that was written to a pipe is whole", "[capture]") {
  const Words sent = random_fields(4);
  const Sandbox box;
  box.write("a.wav", wav_file(stored(transmit(sent, composite())), kCompositeRateHz, 8));
  for (const char* format : {"wav", "w64"}) {
    INFO(format);
    box.must(fmt::format("ffmpeg -v error -i a.wav -f {} - | cat > piped", format));
    const Received got = receive(box.path("piped"));
    CHECK(got.fields == sent);
    CHECK(got.warns("never filled in"));
    CHECK(!got.warns("cut short"));
  }
}

TEST_CASE("RF64, W64 and FLAC from other writers are read, and damaged FLAC as far as it goes", "[capture]") {
  auto settings = composite();
  settings.impairments.snr_db = 35;
  const Words sent = random_fields(10);
  const Sandbox box;
  box.write("a.wav", wav_file(stored(transmit(sent, settings)), 8056, 8));
  box.must("ffmpeg -v error -i a.wav -rf64 always b.wav c.w64 && flac -s a.wav");
  CHECK(receive(box.path("b.wav")).fields == sent);
  CHECK(receive(box.path("c.w64")).fields == sent);
  std::string flac = box.read("a.flac");
  const Received whole = receive("a.flac", flac);
  CHECK(whole.fields == sent);
  CHECK(whole.result.info.notices.empty());
  CHECK(receive("-", pipe_of(flac)).fields == sent);

  const Received cut = receive("cut.flac", flac.substr(0, flac.size() * 49 / 100));
  CHECK(cut.fields == Words(sent.begin(), sent.begin() + 10));
  CHECK(cut.warns("cut short"));
  const Received corrupt =
      receive("corrupt.flac",
              std::string(flac).replace(flac.size() * 48 / 100, flac.size() / 20, flac.size() / 20, 'x'));
  CHECK(count_wrong(corrupt.fields, sent) == 1);
  CHECK(corrupt.warns("corrupt"));
  CHECK(receive("unknown.flac", flac.replace(22, 4, 4, '\0')).fields == sent);
  const Received overflowed = receive("overflowed.flac", flac.replace(23, 1, "\1"));
  CHECK(overflowed.fields == sent);
  CHECK(overflowed.warns("overflowed"));
}

TEST_CASE("FLAC is read behind an ID3 tag, and as an excerpt that keeps its frames' numbers", "[capture]") {
  using namespace std::string_literals;
  auto settings = composite();
  settings.impairments.snr_db = 35;
  const Words sent = random_fields(12);
  const Sandbox box;
  box.write("a.wav", wav_file(stored(transmit(sent, settings)), 8056, 8));
  box.must("flac -s a.wav && ffmpeg -v error -ss 120 -i a.flac -c copy excerpt.flac");  // Within frame 3.
  const std::string flac = box.read("a.flac");
  const std::string tag = "ID3\4\0\0\0\0\x10\0"s + std::string(2048, '\0');
  CHECK(receive("a.flac", tag + flac).fields == sent);
  CHECK(receive("-", pipe_of(tag + flac)).fields == sent);
  CHECK(has(refusal("a.mp3", tag + std::string(9000, 'U')), "sound"));

  for (const Received& got :
       {receive(box.path("excerpt.flac")), receive("-", pipe_of(box.read("excerpt.flac")))}) {
    REQUIRE(got.fields.size() >= 16);
    CHECK(got.fields.size() <= 18);
    CHECK(Words(got.fields.end() - 16, got.fields.end()) == Words(sent.end() - 16, sent.end()));
    CHECK(got.result.info.notices.empty());
  }
  // A file whose first frames are lost is no excerpt, and keeps its time.
  const std::size_t first_frame = flac.find("\xFF\xF8", 1000);
  const Received damaged =
      receive("a.flac", std::string(flac).replace(first_frame, flac.size() / 5, flac.size() / 5, 'x'));
  CHECK(damaged.fields.size() == sent.size());
  CHECK(damaged.warns("corrupt"));
}

TEST_CASE("IQ is demodulated wherever the carrier is", "[capture]") {
  const Words sent = random_fields(3);
  auto settings = composite();
  settings.rate_hz = 12e6;
  const std::vector<float> iq = broadcast(transmit(sent, settings), 12e6, -2.2e6, 0.3);
  const Received got = receive("air.cs8", scaled<std::int8_t>(iq, 80));
  CHECK(got.fields == sent);
  CHECK(got.result.info.sample_rate_hz == 12e6);
  CHECK(has(got.result.info.details.at(0), "-2.200 MHz"));
  CHECK(receive("air.wav", wav_file(scaled<std::int16_t>(iq, 9000), 12000000, 16, 2)).fields == sent);
  // With a name that says nothing, as SDR programs give.
  CHECK(receive("air.bin", scaled<std::int8_t>(iq, 80)).fields == sent);
  CHECK(receive("air.raw", scaled<std::int16_t>(iq, 9000)).fields == sent);
  CHECK(receive("air.raw", scaled<float>(iq, 80)).result.info.sample_format == "cf32");

  settings.rate_hz = 2.4e6;
  CHECK(receive("rtl.cu8", scaled<std::uint8_t>(broadcast(transmit(sent, settings), 2.4e6, -3e5, 0), 80, 128))
            .fields == sent);
}

TEST_CASE("SigMF is read from either half or from an archive, and lost samples keep their time",
          "[capture]") {
  Words sent = random_fields(6);
  const std::string data = scaled<float>(broadcast(transmit(sent, composite()), kCompositeRateHz, 1e6, 0), 1);
  const Sandbox box;
  const auto describe = [&](const std::string& global, const std::string& captures = "") {
    box.write("a.sigmf-meta",
              R"({"global": {"core:datatype": "cf32_le")" + global + R"(}, "captures": [)" + captures + "]}");
    return box.path("a.sigmf-meta");
  };
  box.write("a.sigmf-data", data);
  CHECK(receive(describe(R"(, "core:sample_rate": 8055944)")).fields == sent);
  CHECK(receive(box.path("a.sigmf-data")).fields == sent);
  box.must("tar cf a.sigmf a.sigmf-data a.sigmf-meta");
  CHECK(receive(box.path("a.sigmf")).fields == sent);

  constexpr std::size_t kFrameBytes = std::size_t{8} * 525 * kLineSamples;
  box.write("a.sigmf-data", "head" + data.substr(0, 3 * kFrameBytes) + data.substr(4 * kFrameBytes));
  sent[6] = sent[7] = kAbsent;
  CHECK(
      receive(
          describe(
              "",
              R"({"core:sample_start": 0, "core:header_bytes": 4}, {"core:sample_start": 806400, "core:global_index": 1075200})"))
          .fields == sent);

  const auto refused = [&](const std::string& global) {
    const std::string path = describe(global);
    return refusal(path, read_file(path));
  };
  CHECK(has(refused(R"(, "core:dataset": "../x")"), "names a path"));
  CHECK(has(refused(R"(, "core:metadata_only": true)"), "metadata only"));
  CHECK(has(refused(R"(, "core:extensions": [{"name": "odd", "optional": false}])"), "'odd'"));
  CHECK(has(refused(R"(, "x": )" + std::string(100000, '[')), "32 levels"));
  CHECK(has(refused(R"(, "x": ")" + std::string(2 << 20, 'a')), "1 MiB"));
}

TEST_CASE("SigMF's indexes are exact, and have their stated origin and default", "[capture]") {
  constexpr std::uint64_t kFrame = std::uint64_t{525} * kLineSamples;
  constexpr std::uint64_t kLate = 18'000'000'000'000'000'001U;
  Words sent = random_fields(6);
  const Sandbox box;
  box.write("a.sigmf-data", stored(transmit(sent, composite())).erase(3 * kFrame, kFrame));
  sent[6] = sent[7] = kAbsent;
  const auto segment = [](std::uint64_t start, std::optional<std::uint64_t> index = {}) {
    return fmt::format(R"({{"core:sample_start": {}{}}})", start,
                       index ? fmt::format(R"(, "core:global_index": {})", *index) : "");
  };
  for (const auto& [offset, segments] : std::vector<std::pair<std::uint64_t, Strings>>{
           {0, {segment(0, kLate), segment(3 * kFrame, kLate + 4 * kFrame)}},
           {0, {segment(kFrame, kFrame), segment(3 * kFrame, 4 * kFrame)}},
           {kLate, {segment(kLate), segment(kLate + 3 * kFrame, kLate + 4 * kFrame)}},
           {kLate, {segment(0), segment(3 * kFrame, 4 * kFrame)}},
           {0,
            {segment(0), segment(3 * kFrame, 4 * kFrame), segment(4 * kFrame),
             segment(4 * kFrame + 9, 5 * kFrame + 9)}}}) {
    const std::string meta =
        fmt::format(R"({{"global": {{"core:datatype": "ru8", "core:offset": {}}}, "captures": [{}]}})",
                    offset, fmt::join(segments, ","));
    INFO(meta);
    box.write("a.sigmf-meta", meta);
    CHECK(receive(box.path("a.sigmf-meta")).fields == sent);
  }
}

TEST_CASE("of two recordings in a SigMF archive, one is read with its own description", "[capture]") {
  const Words sent = random_fields(4);
  const Sandbox box;
  box.write("a.sigmf-meta", R"({"global": {"core:datatype": "ru8"}})");
  box.write("a.sigmf-data", stored(transmit(sent, composite())));
  box.write("b.sigmf-meta", R"({"global": {"core:datatype": "ri16_le"}})");
  box.write("b.sigmf-data", stored(transmit(random_fields(4, 2), composite()), SampleFormat::s16));
  box.must("tar cf both.sigmf a.sigmf-meta b.sigmf-meta b.sigmf-data a.sigmf-data");
  const Received got = receive(box.path("both.sigmf"));
  CHECK(got.fields == sent);
  CHECK(got.warns("a was read; the archive has 1 more recording"));
}

TEST_CASE("what is not 525-line video is named, with what to do", "[capture]") {
  const auto generate = [](std::size_t count, auto level) {
    Ire signal(count);
    for (std::size_t i = 0; i < count; ++i) signal[i] = static_cast<float>(level(static_cast<double>(i)));
    return stored(signal);
  };
  const auto raster = [&](int lines) {
    return generate(std::size_t{2} * lines * 400, [lines](double i) {
      const auto half = static_cast<int>(i / 200);
      const double within = std::fmod(i, 200);
      if (half % lines < 5) return within < 172 ? -40 : 0;
      if (half % 2 == 0 && within < 70) return within < 30 ? -40 : 0;
      return half % lines > 50 ? 50 : 0;
    });
  };
  CHECK(has(refusal("pal.raw", raster(625)), "625-line"));
  CHECK(has(refusal("hd.raw", raster(1125)), "240M"));
  CHECK(has(refusal("rf.u8",
                    generate(300000,
                             [](double i) { return 45 + 60 * std::sin(0.85 * i + 30 * std::sin(i / 290)); })),
            "looks like FM"));

  CHECK(has(refusal("music.wav",
                    wav_file(generate(200000, [](double i) { return 40 * std::sin(i / 9); }), 44100, 8)),
            "sound"));
  CHECK(has(refusal("flat.raw", std::string(500000, '\x80')), "no video sync"));
  CHECK(has(refusal("notes", "Dear reader,\nthis is no capture.\n"), "this is text"));
  CHECK(has(refusal("a.raw.xz",
                    "\xFD"
                    "7zXZ"),
            "compressed"));
  auto slow = composite();
  slow.rate_hz = 1e6;
  CHECK(has(refusal("slow.u8", stored(transmit(random_fields(6), slow))), "too low"));
}

}  // namespace line21::test
