#include <cmath>
#include <numbers>

#include "tests/support/support.h"

namespace line21::test {
namespace {

Received slice(const Ire& rows, bool repair = false) {
  return receive("dump.s16", stored(rows, dsp::SampleFormat::s16), dump_options(), {.repair = repair});
}

int lost(const dsp::TransmitterSettings& settings, int frames = 60) {
  const Words sent = random_fields(frames, settings.impairments.seed);
  return count_wrong(slice(transmit(sent, settings)).fields, sent);
}

dsp::TransmitterSettings dump_of(const dsp::Waveform& waveform, double snr_db = 24) {
  auto settings = dump();
  settings.waveforms = {waveform, waveform};
  settings.impairments.snr_db = snr_db;
  return settings;
}

/// Rows whose level is `level(row, microseconds after sync)`.
template <typename Level>
Ire rows_of(int count, Level level) {
  Ire rows;
  for (int row = 0; row < count; ++row) {
    for (int i = 0; i < kRowSamples; ++i) rows.push_back(static_cast<float>(level(row, (122 + i) / 13.5)));
  }
  return rows;
}

void overwrite(Ire& rows, std::size_t row, double from_us, double to_us, float ire) {
  dsp::Canvas(std::span(rows).subspan(row * kRowSamples, kRowSamples), 13.5, -122).fill(from_us, to_us, ire);
}

}  // namespace

TEST_CASE("a line drawn from Figure 2's own numbers gives its bytes, least significant bit first",
          "[slicer]") {
  const std::string bits =
      "1"
      "00101001"
      "11110100";  // The start bit, 94, 2F.
  const Ire rows = rows_of(2, [&](int /*row*/, double us) {
    if (us > 10.003 && us < 23.906) return 25 + 25 * std::sin(2 * std::numbers::pi * 0.5034965 * (us - 10.5));
    const auto slot = static_cast<int>(std::floor((us - 27.382) / 1.986));
    return slot >= 0 && slot < 17 && bits[slot] == '1' ? 50.0 : 0.0;
  });
  CHECK(slice(rows).fields == Words{0x942F, 0x942F});
}

TEST_CASE("bad parity is told from no waveform", "[slicer]") {
  const Words sent = {0x9420, 0x1420, kAbsent, 0x0000, 0xFFFF, kAbsent};
  const Received got = slice(transmit(sent, dump_of({}, 35)), true);
  CHECK(got.fields == sent);  // Even --repair leaves what was plainly sent so.
  CHECK(got.result.reception.parity_errors == 3);
}

TEST_CASE("encoders at every corner of the tolerances may be spliced from one frame to the next",
          "[slicer]") {
  Words sent;
  Ire rows;
  for (int i = 0; i < 40; ++i) {
    const std::array<std::pair<double, double>, 5> levels = {
        {{38, -2}, {62, 12}, {58, -2}, {52, 12}, {62, 2}}};
    const Words frames = random_fields(1 + i % 3, i);
    const Ire part = transmit(frames, dump_of({.a_us = 10.0 + i % 2,
                                               .c_us = i % 4 < 2 ? 3.972 : 4.25,
                                               .rise_us = 0.48,
                                               .fall_us = 0.48,
                                               .high_ire = levels[i % 5].first,
                                               .low_ire = levels[i % 5].second},
                                              35));
    sent = sent + frames;
    rows.insert(rows.end(), part.begin(), part.end());
  }
  CHECK(slice(rows).fields == sent);
}

TEST_CASE("waveforms well outside Table 2 decode", "[slicer]") {
  CHECK(lost(dump_of({.run_in_cycles = 3})) == 0);
  CHECK(lost(dump_of({.a_us = 6})) == 0);
  CHECK(lost(dump_of({.a_us = 11.49, .c_us = 2.98})) == 0);
  CHECK(lost(dump_of({.d_us = 1.02 * dsp::kBitUs})) == 0);
  CHECK(lost(dump_of({.d_us = 0.98 * dsp::kBitUs})) == 0);
  CHECK(lost(dump_of({.high_ire = 15}, 26)) == 0);
}

TEST_CASE("at 11 dB under 1 % is lost, in the first frames as in the rest", "[slicer]") {
  CHECK(lost(dump_of({}, 11), 1000) <= 20);
  int early = 0;
  for (int seed = 1; seed <= 25; ++seed) {
    auto settings = dump_of({}, 11);
    settings.impairments.seed = seed;
    early += lost(settings, 20);
  }
  CHECK(early <= 10);
}

TEST_CASE("at 9 dB --repair loses under 1 %, marks what it changed, and is seldom wrong", "[slicer]") {
  const Words sent = random_fields(1500);
  const Ire rows = transmit(sent, dump_of({}, 9));
  const Received plain = slice(rows);
  const Received mended = slice(rows, true);
  CHECK(plain.warns("--repair could mend"));
  CHECK(count_wrong(mended.fields, sent) <= 30);
  int wrong_repairs = 0;
  int unmarked = 0;
  for (const ReceivedPair& pair : mended.pairs) {
    unmarked += pair.received != plain.pairs[pair.index()].bytes ||
                        (pair.status == PairStatus::ok && pair.bytes != pair.received)
                    ? 1
                    : 0;
    wrong_repairs += pair.status == PairStatus::repaired && word_of(pair) != sent[pair.index()] ? 1 : 0;
  }
  CHECK(unmarked == 0);
  CHECK(mended.result.reception.repaired > 50);
  CHECK(wrong_repairs < mended.result.reception.repaired / 15);
}

TEST_CASE("ghosts are equalised and reported", "[slicer]") {
  for (const dsp::Echo ghost : {dsp::Echo{1, 0.7}, {2, 0.7}, {2, -0.7}, {4.5, -0.6}, {8, 0.7}, {8, -0.7}}) {
    INFO(ghost.delay_us << " us, " << ghost.gain);
    auto settings = dump_of({}, 20);
    settings.impairments.ghosts = {ghost};
    const Words sent = random_fields(40);
    const Received got = slice(transmit(sent, settings));
    CHECK(got.fields == sent);
    REQUIRE(got.result.info.echoes.size() == 1);
    CHECK(std::abs(got.result.info.echoes[0].delay_us - ghost.delay_us) < 0.2);
    CHECK(std::abs(got.result.info.echoes[0].gain - ghost.gain) < 0.12);
  }
  CHECK(slice(transmit(random_fields(40), dump_of({}, 20))).result.info.echoes.empty());
}

TEST_CASE("a ghost that comes and goes in mid-capture is followed", "[slicer]") {
  auto ghosted = dump_of({}, 22);
  ghosted.impairments.ghosts = {{2, -0.65}};
  const Words part = random_fields(50);
  Ire rows;
  for (const auto& settings : {dump_of({}), ghosted, dump_of({})})
    std::ranges::copy(transmit(part, settings), std::back_inserter(rows));
  CHECK(count_wrong(slice(rows).fields, part + part + part) <= 1);
}

TEST_CASE("worn tape decodes", "[slicer]") {
  auto settings = dump_of({}, 17);
  settings.impairments.bandwidth_hz = 0.45e6;
  settings.impairments.jitter_us = 0.25;
  CHECK(lost(settings, 200) <= 1);
}

TEST_CASE("a dropout before the data costs nothing, and one in the data is marked", "[slicer]") {
  const Words sent = random_fields(30);
  Ire rows = transmit(sent, dump_of({}, 28));
  overwrite(rows, 0, 12, 17, 110);
  overwrite(rows, 21, 9, 24, 0);
  overwrite(rows, 30, 22, 28, 110);
  overwrite(rows, 41, 35.4, 41.2, 110);
  Received got = slice(rows);
  CHECK(got.pairs[41].present());
  CHECK(got.pairs[41].has(kDropout));
  got.fields[41] = sent[41];
  CHECK(got.fields == sent);
}

TEST_CASE("streaks spoil no line but their own, however idle the stream", "[slicer]") {
  for (const auto& [share, snr_db] : {std::pair(0.02, 26), {0.3, 20}}) {
    Words sent = random_fields(900);
    for (std::size_t row = 0; row < sent.size(); ++row) sent[row] = row % 60 < 45 ? kNull : sent[row];
    Ire rows = transmit(sent, dump_of({}, snr_db));
    dsp::Random random(11);
    std::vector<std::size_t> hit;
    for (std::size_t row = 0; row < sent.size(); ++row) {
      if (random.uniform() > share) continue;
      const double from_us = 9 + 30 * random.uniform();
      overwrite(rows, hit.emplace_back(row), from_us, from_us + 2 + 10 * random.uniform(),
                row % 3 == 0 ? 0 : 100);
    }
    Received got = slice(rows);
    for (const std::size_t row : hit) got.fields[row] = sent[row];
    CHECK(count_wrong(got.fields, sent) == 0);
    CHECK(got.result.info.echoes.empty());
  }
}

TEST_CASE("a weak signal is locked to when jitter has scattered its run-in's phase", "[slicer]") {
  for (int seed = 1; seed <= 4; ++seed) {
    auto settings = dump_of({.high_ire = 30}, 16);
    settings.impairments.jitter_us = 0.6;
    settings.impairments.seed = seed;
    CHECK(lost(settings, 150) <= 15);
  }
}

TEST_CASE("weak captions on line 22 are read from their first, however long there were none", "[slicer]") {
  auto settings = dump_of({}, 13);
  settings.lines = {20, 21, 22, 283, 284, 285};
  auto options = dump_options();
  options.capture.lines = settings.lines;
  for (const int idle_frames : {300, 309}) {
    const Words before = random_fields(20) + Words(2 * idle_frames, kAbsent);
    settings.caption_lines = {21, 284};
    Ire rows = transmit(before, settings);
    settings.caption_lines = {22, 285};
    std::ranges::copy(transmit(random_fields(60), settings), std::back_inserter(rows));
    CHECK(count_wrong(receive("dump.u8", stored(rows), options).fields, before + random_fields(60)) <= 1);
  }
}

TEST_CASE("nothing else on a line is taken for captions, even straight after them", "[slicer]") {
  dsp::Random random(5);
  const auto coded = [](int row, int cell) { return (dsp::Random(1000 * row + cell).bits() & 1U) != 0; };
  const auto sine = [](double us, double mhz) { return std::sin(2 * std::numbers::pi * mhz * us); };
  double smooth = 0;
  const std::vector<std::pair<const char*, std::function<double(int, double)>>> signals = {
      {"VITC",
       [&](int row, double us) {
         return us > 10.5 && us < 60.8 && coded(row, static_cast<int>(us / 0.559)) ? 80 : 0;
       }},
      {"biphase disc code",
       [&](int row, double us) {
         return us > 11 && us < 59 &&
                        coded(row / 8, static_cast<int>((us - 11) / 2)) == (static_cast<int>(us) % 2 == 0)
                    ? 100
                    : 0;
       }},
      {"CGMS-A on line 20",
       [&](int row, double us) {
         return us > 11.2 && (us < 13.4 ||
                              (us > 15.7 && us < 60 && coded(row, static_cast<int>((us - 11.2) / 2.235))))
                    ? 70
                    : 0;
       }},
      {"multiburst",
       [&](int /*row*/, double us) {
         return us < 16 ? 100 : 50 + 25 * sine(us, us < 26 ? 0.5 : std::floor(us / 7) - 2);
       }},
      {"double-rate data",
       [&](int row, double us) {
         return us < 20 ? 25 - 25 * sine(us + 0.5, 0.5035)
                        : (us > 24 && coded(row, static_cast<int>(us / 0.993)) ? 50 : 0);
       }},
      {"noise", [&](int /*row*/, double /*us*/) { return 25 + 30 * random.gaussian(); }},
      {"picture", [&](int /*row*/, double /*us*/) {
         return std::clamp(40 + (smooth += 0.2 * (100 * random.gaussian() - smooth)), 0.0, 100.0);
       }}};
  for (const auto& [name, level] : signals) {
    INFO(name);
    const Words sent = random_fields(20);
    Ire rows = transmit(sent, dump_of({}, 30));
    std::ranges::copy(rows_of(300, level), std::back_inserter(rows));
    CHECK(count_wrong(slice(rows).fields, sent) == 0);
  }
}

TEST_CASE("when a weak signal gives way to picture, nothing is made of it after two frames", "[slicer]") {
  dsp::Random random(7);
  double smooth = 0;
  int invented = 0;
  for (int seed = 1; seed <= 6; ++seed) {
    auto settings = dump_of({}, 10);
    settings.impairments.seed = seed;
    Ire picture = rows_of(100, [&](int /*row*/, double /*us*/) {
      return 30 + (smooth += 0.1 * (100 * random.gaussian() - smooth));
    });
    dsp::Path(settings.impairments, 13.5e6).add_noise(picture);
    Ire rows = transmit(random_fields(40, seed), settings);
    rows.insert(rows.end(), picture.begin(), picture.end());
    const Words got = slice(rows).fields;
    invented += count_wrong({got.begin() + 84, got.end()}, {});
  }
  CHECK(invented == 0);
}

TEST_CASE("lines 21 and 284 are preferred to another service beside them", "[slicer]") {
  Words sent = random_fields(20);
  sent[20] = sent[21] = sent[22] = sent[23] = sent[24] = sent[25] = sent[26] = sent[27] = kAbsent;
  const Ire own = transmit(sent, dump_of({}, 35));
  const Ire other = transmit(random_fields(20, 2), dump_of({}, 35));
  Ire rows;
  for (std::size_t at = 0; at < own.size(); at += kRowSamples) {
    for (const Ire* from : {&other, &own})
      rows.insert(rows.end(), from->data() + at, from->data() + at + kRowSamples);
  }
  auto options = dump_options();
  options.capture.lines = {20, 21, 283, 284};
  CHECK(receive("dump.u8", stored(rows), options).fields == sent);
}

TEST_CASE("where captions come and go, every line of them is read and no line of picture", "[slicer]") {
  for (const double snr_db : {30, 14}) {
    const auto settings = dump_of({}, snr_db);
    Words sent = random_fields(600);
    Ire rows = transmit(sent, settings);
    dsp::Random random(3);
    double smooth = 0;
    Ire picture = rows_of(1200, [&](int /*row*/, double /*us*/) {
      return std::clamp(40 + (smooth += 0.15 * (120 * random.gaussian() - smooth)), 0.0, 100.0);
    });
    dsp::Path(settings.impairments, 13.5e6).add_noise(picture);
    for (std::size_t row = 0; row < sent.size(); ++row) {
      if (row / 2 % 50 < 30) continue;
      sent[row] = kAbsent;
      std::copy_n(&picture[row * kRowSamples], kRowSamples, &rows[row * kRowSamples]);
    }
    CHECK(count_wrong(slice(rows).fields, sent) == 0);
  }
}

}  // namespace line21::test
