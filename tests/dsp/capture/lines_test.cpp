// Captures that are stored as whole lines: dumps, .tbc and .composite.

#include <fmt/ranges.h>
#include <sqlite3.h>

#include "dsp/capture/dump/dump_geometry.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

constexpr std::size_t kTbcFieldBytes = std::size_t{2} * 910 * 263;

std::string card_dump(const Words& sent, const dsp::DumpGeometry& card) {
  dsp::TransmitterSettings settings{.rate_hz = card.rate_hz,
                                    .lines = card.lines,
                                    .line_length = card.line_length,
                                    .line_offset = card.line_offset};
  settings.impairments.snr_db = 35;
  return stored(transmit(sent, settings));
}

/// The fields of a .tbc, each of 263 rows that begin at 0H.
Strings tbc_fields(const Words& sent) {
  dsp::TransmitterSettings settings;
  settings.impairments.snr_db = 40;
  std::string frames = stored(transmit(sent, settings), dsp::SampleFormat::u16).substr(std::size_t{2} * 20);
  frames.append(4000, '\x40');
  Strings fields;
  for (std::size_t i = 0; i < sent.size(); ++i)
    fields.push_back(frames.substr((i / 2 * 525 + i % 2 * 263) * 1820, kTbcFieldBytes));
  return fields;
}

std::string joined(const Strings& parts) { return fmt::format("{}", fmt::join(parts, "")); }

void execute(const std::string& path, const char* sql) {
  sqlite3* database = nullptr;
  sqlite3_open(path.c_str(), &database);
  CHECK(sqlite3_exec(database, sql, nullptr, nullptr, nullptr) == SQLITE_OK);
  sqlite3_close(database);
}

}  // namespace

TEST_CASE("each card's dump is read by name, and with no options", "[capture]") {
  const Words sent = random_fields(12);
  for (const dsp::DumpGeometry& card : dsp::cards()) {
    INFO(card.card);
    const std::string bytes = card_dump(sent, card);
    CHECK(receive("dump.raw", bytes, {.capture = {.card = card.card}}).fields == sent);
    CHECK(receive("DUMP.VBI", bytes).fields == sent);
  }
  CHECK(receive("dump.raw", card_dump(sent, dsp::cards()[1])).fields == sent);
  CHECK(has(refusal("dump.vbi", std::string(200000, '\x40')), "no line 21"));
  CHECK(has(refusal("dump.vbi", "x", {.capture = {.card = "nonesuch"}}), "bttv"));
}

TEST_CASE("bttv's frame counter keeps time across dropped frames, and one bad count does not", "[capture]") {
  Words sent = random_fields(20);
  std::string bytes = card_dump(sent, dsp::cards()[0]);
  for (std::uint32_t frame = 0; frame < 20; ++frame) {
    const std::uint32_t counter = frame == 17 ? 5000 : 700 + frame;
    std::memcpy(&bytes[std::size_t{65536} * (frame + 1) - 4], &counter, 4);
  }
  bytes.erase(std::size_t{65536} * 11, std::size_t{65536} * 3);
  std::fill_n(sent.begin() + 22, 6, kAbsent);
  const Received got = receive("dump.vbi", bytes);
  CHECK(got.fields == sent);
  CHECK(got.warns("dropped 6 fields within frames"));

  const Sandbox box;
  box.write("dump", bytes);
  box.must("ffmpeg -v error -f u8 -ar 44100 -i dump -c:a pcm_u8 a.wav && flac -s a.wav");
  for (const char* name : {"a.wav", "a.flac"}) CHECK(receive(box.path(name)).fields == sent);
}

TEST_CASE("a dump's row length and rate are found, and a dump of line 21 alone is not split in two",
          "[capture]") {
  const Words sent = random_fields(30);
  const Received got = receive("dump.raw", card_dump(sent, {"", 20e6, 1100, 150, {21, 284}}),
                               {.capture = {.lines = {21, 284}}});
  CHECK(got.fields == sent);
  CHECK(got.result.info.sample_rate_hz == 20e6);
  CHECK(receive("dump.raw", card_dump(interleave(pop_on("ONE LINE"), {}, 30), {"", 13.5e6, 720, 122, {21}}))
            .captions() == Strings{"ONE LINE"});

  auto options = dump_options();
  options.capture.line_length = 100;
  CHECK(has(refusal("dump.u8", "x", options), "too short"));
  options.capture.line_length = 1000000;
  CHECK(has(refusal("dump.u8", "x", options), "limit"));
}

TEST_CASE("a .tbc is read with or without metadata, and its sync pulses have the last word", "[capture]") {
  Words sent = random_fields(4);
  Strings fields = tbc_fields(sent);
  const Sandbox box;
  const auto read = [&] {
    box.write("a.tbc", joined(fields));
    return receive(box.path("a.tbc"));
  };
  SECTION("no metadata, beginning with a second field") {
    fields.erase(fields.begin());
    sent[0] = kAbsent;
  }
  SECTION("no metadata, with a field written twice") {
    fields[5] = fields[3];
    sent[5] = kAbsent;
    CHECK(read().pairs[5].has(kRepeated));
  }
  SECTION("no metadata, with a field missing") {
    fields.erase(fields.begin() + 3);
    sent[3] = kAbsent;
    CHECK(read().pairs[3].has(kDropped));
  }
  SECTION("no metadata, with two fields missing") {
    for (const std::ptrdiff_t index : {5, 2}) {
      fields.erase(fields.begin() + index);
      sent[index] = kAbsent;
    }
  }
  SECTION("a source that is not interlaced") {
    const Words more = random_fields(8);
    const Strings both = tbc_fields(more);
    for (std::size_t i = 0; i < fields.size(); ++i) fields[i] = both[2 * i];
    CHECK(read().result.reception.with_data == std::array<std::int64_t, 2>{4, 0});
    CHECK(read().warns("not interlaced"));
    return;
  }
  SECTION("a pause, which keeps time and drops nothing") {
    const Strings paused = tbc_fields(random_fields(4, 2));
    fields.insert(fields.begin() + 3, {paused[0], paused[2], paused[4], paused[6]});
    const Words got = read().fields;
    CHECK(Words(got.begin() + 7, got.end()) == Words(sent.begin() + 3, sent.end()));
    CHECK(!read().warns("dropped"));
    return;
  }
  SECTION("JSON that has the order wrong, a copy and padding") {
    box.write("a.tbc.json", R"({"videoParameters": {"system": "NTSC", "white16bIre": 1.5}, "fields": [
        {"isFirstField": false, "fileLoc": 0}, {"isFirstField": true, "fileLoc": 1}, {"fileLoc": 2}, {"fileLoc": 1}, {"pad": true}]})");
    sent[3] = sent[4] = kAbsent;
    CHECK(read().warns("disagrees with the sync pulses in 2"));
  }
  SECTION("SQLite") {
    execute(
        box.path("a.tbc.db"),
        R"(CREATE TABLE capture (system, field_width, field_height); INSERT INTO capture VALUES ('NTSC', 910, 263);
        CREATE TABLE field_record (field_id, is_first_field, pad, file_loc); INSERT INTO field_record VALUES (0, 1, NULL, 0), (1, 0, 1, 5);
        CREATE TABLE drop_outs (field_id, field_line, startx, endx); INSERT INTO drop_outs VALUES (2, 21, 500, 520), (4, 22, 500, 520))");
    sent[1] = kAbsent;
    CHECK(read().pairs[2].has(kDropout));
    CHECK(!read().pairs[4].has(kDropout));
  }
  SECTION("broken metadata") {
    box.write("a.tbc.json", "{\"fields\": [");
    CHECK(read().warns("not valid JSON"));
  }
  CHECK(read().fields == sent);
}

TEST_CASE("a jump that shows only in a .tbc's metadata is a loss, and casts doubt on its caption",
          "[capture]") {
  const Sandbox box;
  box.write("a.tbc", joined(tbc_fields(interleave(pop_on("SPLICED HERE")))));
  const auto read = [&](const char* key, int unit, int missing, const char* parameters = "") {
    Strings records;
    for (int field = 0; field < 56; ++field)
      records.push_back(fmt::format(R"({{"{}": {}}})", key,
                                    (field + (field < 40 ? 0 : missing)) * unit + field % 3 * unit / 20));
    box.write("a.tbc.json", fmt::format(R"({{"fields": [{}], "videoParameters": {{{}}}}})",
                                        fmt::join(records, ","), parameters));
    return receive(box.path("a.tbc"));
  };
  for (const Received& got : {read("diskLoc", 1, 60), read("fileLoc", 667333, 2), read("diskLoc", 1, -20)}) {
    CHECK(got.warns("jumped to another part of the tape in 1 place within frame 20 "));
    CHECK(got.all<decoder::Caption>().at(0).doubtful);
    CHECK(got.pairs.at(41).has(kAfterGap));
  }
  for (const Received& got :
       {read("fileLoc", 667333, 0), read("fileLoc", 0, 60), read("diskLoc", 1, 60, R"("isMapped": true)")}) {
    CHECK(got.result.notices.empty());
    CHECK(!got.all<decoder::Caption>().at(0).doubtful);
  }
}

TEST_CASE("what is named .tbc or .vbi is read for what it is", "[capture]") {
  const Words sent = interleave(pop_on("CROPPED"), pop_on("RECORTADO", 2));
  Strings crops = tbc_fields(sent);
  for (std::string& field : crops) field = field.substr(std::size_t{9} * 1820, std::size_t{16} * 1820);
  for (const char* name : {"a.tbc", "a.vbi"}) {
    INFO(name);
    CHECK(receive(name, joined(crops)).fields == sent);
    CHECK(has(receive(name, joined(crops)).result.info.details.at(0), "32 row(s) of 910"));
    CHECK(receive(name, card_dump(sent, dsp::cards()[0])).fields == sent);
    CHECK(receive(name, stored(transmit(sent, composite()))).fields == sent);
  }
}

TEST_CASE("metadata that a cropped .tbc no longer fits is not passed over in silence", "[capture]") {
  const Sandbox box;
  box.write("a.tbc", card_dump(random_fields(12), dsp::cards()[0]));
  box.write("a.tbc.json", R"({"fields": [{}, {}]})");
  CHECK(receive(box.path("a.tbc")).warns("describes whole fields"));
}

TEST_CASE("parts of a .tbc with metadata of their own may meet within a frame", "[capture]") {
  const Words sent = random_fields(6);
  const Strings fields = tbc_fields(sent);
  const Sandbox box;
  const std::array cuts = {0, 3, 8, 12};
  for (std::size_t i = 0; i + 1 < cuts.size(); ++i) {
    box.write(fmt::format("{}.tbc", i), joined({fields.begin() + cuts[i], fields.begin() + cuts[i + 1]}));
    box.write(fmt::format("{}.tbc.json", i), R"({"fields": []})");
  }
  box.must("line21 decode --join ?.tbc -o all.pairs");
  CHECK(receive(box.path("all.pairs")).fields == sent);
}

TEST_CASE("a sidecar that is named as the input leads to its capture", "[capture]") {
  const Words sent = random_fields(3);
  const Sandbox box;
  box.write("a.tbc.json", R"({"fields": []})");
  CHECK(has(box.run("line21 decode a.tbc.json").err, "the metadata of a.tbc, which is not beside it"));
  box.write("a.tbc", joined(tbc_fields(sent)));
  CHECK(receive(box.path("a.tbc.json")).fields == sent);
  CHECK(has(box.run("line21 synth a.tbc.json -o a.tbc --sample-format u8").err, "is the input"));
}

TEST_CASE("a dropout in the metadata is an erasure that --repair can fill", "[capture]") {
  const Words sent = random_fields(3);
  Words damaged = sent;
  damaged[4] ^= 0x0800;  // The fourth bit sent: samples 507 to 535, at a level that looks like data.
  const Sandbox box;
  box.write("a.tbc", joined(tbc_fields(damaged)));
  CHECK(receive(box.path("a.tbc"), kOnDisk, {}, {.repair = true}).fields == damaged);
  box.write(
      "a.tbc.json",
      R"({"fields": [{}, {}, {}, {}, {"dropOuts": {"fieldLine": [21], "startx": [510], "endx": [532]}}]})");
  CHECK(receive(box.path("a.tbc"), kOnDisk, {}, {.repair = true}).fields == sent);
}

TEST_CASE("a chroma or PAL .tbc, and absurd metadata, are refused", "[capture]") {
  CHECK(has(refusal("a_chroma.tbc", std::string(2 * kTbcFieldBytes, '\x80')), "chroma"));
  const Sandbox box;
  box.write("a.tbc.json", R"({"videoParameters": {"isSourcePal": true}})");
  CHECK(has(refusal(box.path("a.tbc"), "x"), "625-line"));
  box.write("a.tbc.json", R"({"videoParameters": {"fieldWidth": 1e300}})");
  CHECK(has(refusal(box.path("a.tbc"), "x"), "limits"));
}

TEST_CASE("a .composite is read by its metadata, and an unknown preset is refused", "[capture]") {
  const Sandbox box;
  const std::string bytes = stored(transmit(random_fields(2), {}), dsp::SampleFormat::s16);
  CHECK(receive(box.path("a.composite"), bytes).fields == random_fields(2));
  execute(box.path("a.meta"), R"(CREATE TABLE cvbs_file (preset, sample_encoding_preset, signal_state_preset);
                                 INSERT INTO cvbs_file VALUES ('NTSC', 'CVBS_S16_4FSC', 'STANDARD_TBC_LOCKED'))");
  CHECK(receive(box.path("a.composite"), bytes).result.info.rate_source == "from the metadata");
  execute(box.path("a.meta"), "UPDATE cvbs_file SET sample_encoding_preset = 'NEW'");
  CHECK(has(refusal(box.path("a.composite"), bytes), "unknown preset"));
}

}  // namespace line21::test
