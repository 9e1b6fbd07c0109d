// Captures whose layout, container or name is not the usual one.
#include "tests/support/support.h"

namespace line21::test {
namespace {

std::string card_dump(const Words& sent, double rate_hz, int length, int rows, int above,
                      double snr_db = 30) {
  auto settings = dump();
  settings.rate_hz = rate_hz;
  settings.line_length = length;
  settings.line_offset = static_cast<int>(rate_hz * 9e-6);
  settings.impairments.snr_db = snr_db;
  settings.lines.clear();
  for (const int line : {21, 284}) {
    for (int row = 0; row < rows; ++row) settings.lines.push_back(line - above + row);
  }
  return stored(transmit(sent, settings));
}

}  // namespace

TEST_CASE("a dump's geometry is found from the data, also when the captions start late", "[capture]") {
  const Words both = Words(120, kAbsent) + interleave(pop_on("FOUND BY THE RUN-IN"), random_fields(12), 0);
  Words one = both;
  for (std::size_t i = 1; i < one.size(); i += 2) one[i] = kAbsent;
  for (const Words& sent : {both, one}) {
    CHECK(receive("a.vbi", card_dump(sent, 27e6, 1439, 12, 11)).fields == sent);
    CHECK(receive("a.vbi", card_dump(sent, 20e6, 1100, 7, 4)).fields == sent);
    CHECK(receive("a.raw", card_dump(sent, 4 * dsp::kSubcarrierHz, 768, 15, 12)).fields == sent);
  }
}

TEST_CASE("a dump of evenly spaced waveforms is one line's or both fields', as its data says", "[capture]") {
  const Words once =
      words("1420 1470 'HELLO FROM THE TAPE!' 142f .*9 1420 1470 'AND AGAIN, ALL SAID ONCE' 142f .*9");
  const auto field_1_only = [](Words sent) {
    for (std::size_t i = 1; i < sent.size(); i += 2) sent[i] = kAbsent;
    return sent;
  };
  const Words both = interleave(once + once + once + once, {}, 12, 4);
  const Words one = field_1_only(both);
  const Received card = receive("a.vbi", card_dump(one, 27e6, 1440, 12, 11));
  CHECK(card.fields == one);
  CHECK(card.result.info.notices.empty());

  for (const Words& sent : {one, both, interleave(once + once, once + once)}) {
    for (const int rows : {1, 5, 23}) {
      INFO(rows << " rows a field");
      const Received got = receive("a.raw", card_dump(sent, 20e6, 1100, rows, rows / 2));
      CHECK(got.fields == sent);
      CHECK(got.result.info.notices.at(0).code == NoticeCode::layout_guessed);
    }
  }

  const Words erasing = words("142c*2 .*9 1420*2 142e*2 .*9 142c*2 .*9 142c*2 .*9");
  CHECK(receive("a.vbi", card_dump(interleave(erasing, erasing), 27e6, 1440, 12, 11)).fields ==
        interleave(erasing, erasing));

  auto half_a_card = dump();
  half_a_card.lines = {10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21};
  CHECK(receive("a.vbi", stored(transmit(both, half_a_card))).fields == one);
  CHECK(receive("a.vbi", card_dump(Words(80, kNull), 20e6, 1100, 5, 2)).warns("one field or both"));
  const std::string idle_start = stored(transmit(Words(800, kNull) + both, half_a_card));
  CHECK(receive("a.vbi", idle_start).fields == field_1_only(Words(800, kNull) + both));
  CHECK(receive("-", pipe_of(idle_start)).warns("shows another layout"));
  CHECK(receive("-", pipe_of(card_dump(Words(800, kNull) + both, 13.5e6, 720, 12, 11)))
            .result.info.notices.empty());
  const Words late = Words(4000, kNull) + both;
  CHECK(receive("a.vbi", card_dump(field_1_only(late), 20e6, 1100, 2, 1)).fields == field_1_only(late));
}

TEST_CASE("a card is known though noise hides many of its run-ins", "[capture]") {
  const Words sent = random_fields(24);
  for (const double snr_db : {13.0, 14.0, 14.5, 15.0, 15.5, 16.0, 17.0}) {
    INFO(snr_db);
    CHECK(
        has(receive("a.vbi", card_dump(sent, 8 * dsp::kSubcarrierHz, 2048, 16, 11, snr_db)).result.info.kind,
            "bttv"));
    CHECK(has(receive("a.vbi", card_dump(sent, 13.5e6, 720, 12, 11, snr_db)).result.info.kind, "em28xx"));
  }
}

TEST_CASE("a dump of few rows is not taken for composite video", "[capture]") {
  const Words sent = interleave(words(".*150") + pop_on("NO SYNC HERE") + words(".*40") + pop_on("NOR HERE") +
                                words(".*60"));
  for (const auto& [rate_hz, length] : {std::pair(13.5e6, 720), {27e6, 1440}, {27e6, 1716}}) {
    auto settings = dump();
    settings.rate_hz = rate_hz;
    settings.line_length = length;
    settings.line_offset = static_cast<int>(rate_hz * 9e-6);
    CHECK(receive("a.raw", stored(transmit(sent, settings))).fields == sent);
  }
}

TEST_CASE("Ogg FLAC, W64 and SigMF archives with long names are read whole", "[capture]") {
  const Words sent = random_fields(6);
  const Sandbox box;
  const std::string name(120, 'n');
  box.write(name + ".sigmf-data", stored(transmit(sent, composite()), dsp::SampleFormat::s16));
  box.write(name + ".sigmf-meta", R"({"global":{"core:datatype":"ri16_le"}})");
  box.must(
      "for how in gnu pax; do tar --format=$how -cf $how.sigmf n*; done; cp n*data a.cvbs; "
      "ffmpeg -v error -f s16le -ar 8056 -i a.cvbs -c:a flac -f ogg a.flac && ffmpeg -v error -f s16le -ar "
      "8055944 -i a.cvbs a.w64 && "
      "flac -s --ogg -o b.oga --force-raw-format --endian=little --sign=signed --channels=1 --bps=16 "
      "--sample-rate=8056 a.cvbs");
  for (const char* file : {"gnu.sigmf", "pax.sigmf", "a.cvbs", "a.flac", "b.oga", "a.w64"}) {
    INFO(file);
    const Received got = receive(box.path(file));
    CHECK(got.fields == sent);
    CHECK(got.result.info.notices.empty());
  }
  CHECK(receive("-", pipe_of(box.read("a.flac"))).fields == sent);
  CHECK(receive("a.oga", box.read("b.oga").substr(0, box.read("b.oga").size() / 2)).warns("cut short"));
}

TEST_CASE("chained Ogg and joined FLAC files are read to their end", "[capture]") {
  const Words sent = random_fields(60);
  auto settings = composite();
  settings.impairments.snr_db = 30;
  const std::string samples = stored(transmit(sent, settings));
  const Sandbox box;
  // Long links, a short one between them, and one that is shorter than a FLAC frame.
  const std::array<std::size_t, 6> cuts = {0, 6'000'001, 6'100'000, 11'000'000, 11'000'100, samples.size()};
  for (std::size_t i = 0; i + 1 < cuts.size(); ++i)
    box.write(fmt::format("{}.u8", i), samples.substr(cuts[i], cuts[i + 1] - cuts[i]));
  box.must(
      "raw='--force-raw-format --endian=little --sign=unsigned --channels=1 --bps=8 --sample-rate=8056'; "
      "flac -s $raw ?.u8 && flac -s $raw --ogg ?.u8 && cat ?.flac > all.flac && cat ?.oga > all.oga && flac "
      "-s -f --lax -b 65535 $raw 0.u8 && cat ?.flac > mixed.flac");
  for (const char* name : {"all.flac", "all.oga", "mixed.flac"}) {
    INFO(name);
    for (const Received& got : {receive(box.path(name)), receive("-", pipe_of(box.read(name)))}) {
      CHECK(got.fields == sent);
      CHECK(got.result.info.notices.empty());
    }
  }
}

TEST_CASE("samples that contradict their file's extension are followed", "[capture]") {
  using dsp::SampleFormat;
  const Words sent = random_fields(4);
  auto settings = composite();
  settings.impairments.snr_db = 35;
  const Ire signal = transmit(sent, settings);
  for (const auto& [name, format] : {std::pair("a.u8", SampleFormat::u16),
                                     {"a.s16", SampleFormat::u8},
                                     {"a.u16", SampleFormat::s16},
                                     {"a.s16", SampleFormat::f32}}) {
    INFO(name << " holds " << dsp::format_name(format));
    const Received got = receive(name, stored(signal, format));
    CHECK(got.fields == sent);
    CHECK(got.warns(fmt::format("its samples are {}", dsp::format_name(format))));
  }
}

TEST_CASE("a clean field that is out of place just once is read", "[sync]") {
  const Words sent = random_fields(12);
  Ire signal = transmit(sent, composite());
  for (const auto& [frame, lines] : {std::pair(5, 1), {8, -2}}) {
    auto moved = composite();
    moved.caption_lines[0] += lines;
    const Ire other = transmit(sent, moved);
    const std::ptrdiff_t at = std::ptrdiff_t{frame} * 525 * kLineSamples;
    std::copy_n(other.begin() + at, 525 * kLineSamples, signal.begin() + at);
  }
  CHECK(receive("a.u8", stored(signal)).fields == sent);
}

TEST_CASE("video without interlace keeps its time", "[sync]") {
  const std::string field =
      stored(transmit(random_fields(1), composite())).substr(0, std::size_t{262} * kLineSamples);
  CHECK(std::abs(receive("a.u8", std::make_shared<MemoryFile>(field, 120)).result.reception.frames - 60) <=
        1);
}

}  // namespace line21::test
