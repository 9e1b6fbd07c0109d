// Long files, which are read in blocks and on several threads.
#include <cmath>
#include <nlohmann/json.hpp>

#include "apps/engine/wording/summary.h"
#include "dsp/io/stride_advisor.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

/// Long enough for three blocks, at a rate low enough to be quick.
constexpr int kLongFrames = 70;
constexpr std::size_t kCoarseLine = 256;

std::string long_signal(const Words& sent, double snr_db = 30, std::array<int, 2> lines = {21, 284}) {
  dsp::TransmitterSettings settings;
  settings.rate_hz = kCoarseLine * dsp::kLineRateHz;
  settings.impairments.snr_db = snr_db;
  settings.caption_lines = lines;
  return stored(transmit(sent, settings));
}

const std::string& steady_signal() {
  static const std::string bytes = long_signal(random_fields(kLongFrames));
  return bytes;
}

/// The first byte of a line of a field, counting the lines as field 1 does.
std::size_t place_of(int field, int line = 1) {
  return static_cast<std::size_t>(field / 2 * 525 + field % 2 * 263 + line - 1) * kCoarseLine;
}

/// Reads it on 1, 2 and 7 threads, which must agree in everything.
Received on_any_threads(const std::string& name, const std::string& bytes, app::InputOptions options = {}) {
  options.threads = 1;
  Received alone = receive(name, bytes, options);
  for (const int threads : {2, 7}) {
    options.threads = threads;
    const Received got = receive(name, bytes, options);
    CHECK(same_pairs(got.pairs, alone.pairs));
    CHECK(app::info_json(got.result, {}) == app::info_json(alone.result, {}));
  }
  return alone;
}

}  // namespace

TEST_CASE("what happens within a block is seen as it would be field by field", "[threads]") {
  Words sent = random_fields(kLongFrames);
  std::string bytes = steady_signal();
  std::int64_t breaks = 0;
  SECTION("a splice") {
    bytes.erase(place_of(70, 100), 9001);
    breaks = 1;
  }
  SECTION("whole lines are lost, and later put in") {
    bytes.insert(place_of(80, 100), bytes, place_of(80, 100), 2 * kCoarseLine);
    bytes.erase(place_of(70, 100), 2 * kCoarseLine);
  }
  SECTION("two fields change places") {
    std::rotate(bytes.data() + place_of(71), bytes.data() + place_of(72), bytes.data() + place_of(73));
    const Received got = on_any_threads("a.u8", bytes);
    CHECK(got.warns("sync"));
    CHECK(got.fields == receive("-", pipe_of(bytes)).fields);
    return;
  }
  SECTION("the picture and sync go for ten fields") {
    std::fill(bytes.data() + place_of(70), bytes.data() + place_of(80), '\x48');
    std::fill_n(sent.begin() + 70, 10, kAbsent);
  }
  SECTION("the captions move down a line, and back") {
    const std::string moved = long_signal(sent, 30, {22, 285});
    bytes.replace(place_of(70), place_of(14), moved, place_of(70), place_of(14));
  }
  const Received got = on_any_threads("a.u8", bytes);
  CHECK(got.fields == sent);
  CHECK(got.result.faults.counts()[decoder::Fault::kBrokenSync] == breaks);
}

TEST_CASE("splices that cancel within a block are read as they are field by field", "[threads]") {
  dsp::Random random(4);
  for (int trial = 0; trial < 12; ++trial) {
    std::string bytes = steady_signal();
    std::vector<std::size_t> sizes(1 + trial % 3);
    for (std::size_t& size : sizes) size = random.bits() % place_of(1);
    int field = 91;
    for (const std::size_t size : sizes) bytes.insert(place_of(field -= 4, 40), size, '\x48');
    for (const std::size_t size : sizes) bytes.erase(place_of(field -= 4, 25), size);
    INFO(trial);
    const Received got = receive("a.u8", bytes, {.threads = 2});
    CHECK(same_pairs(got.pairs, receive("-", pipe_of(bytes)).pairs));
    const Words sent = random_fields(kLongFrames);
    CHECK(Words(got.fields.begin() + 94, got.fields.end()) == Words(sent.begin() + 94, sent.end()));
  }
}

TEST_CASE("when captions start after a long time with none, the first line is read", "[threads]") {
  for (const auto& [first, lines] : {std::pair(75, std::array{21, 284}), {82, {23, 286}}}) {
    Words sent = random_fields(kLongFrames);
    std::fill_n(sent.begin(), first, kAbsent);
    CHECK(on_any_threads("a.u8", long_signal(sent, 30, lines)).fields == sent);
  }
}

TEST_CASE("a VCR's uneven fields are still read a line at a time", "[threads]") {
  std::string bytes;
  for (int field = 0; field < 2 * kLongFrames; ++field) {  // Each head is 8 us out from the other.
    const std::size_t size = place_of(field + 1) - place_of(field);
    const std::size_t change = place_of(field, 200);
    bytes.append(steady_signal(), place_of(field), change - place_of(field) + (field % 2 == 0 ? 64 : 0));
    bytes.append(steady_signal(), change + 32, place_of(field) + size - change - 32);
  }
  const auto file = std::make_shared<MemoryFile>(bytes, 8);
  const Words got = receive("a.u8", file, {.capture = {.sample_type = dsp::SampleType()}}).fields;
  REQUIRE(got.size() == std::size_t{16} * kLongFrames);
  CHECK(Words(got.end() - std::ptrdiff_t{2} * kLongFrames, got.end()) == random_fields(kLongFrames));
  CHECK(file->bytes_read < *file->size() / 40);
}

TEST_CASE("weak signals, damaged FLAC and FM give the same on any number of threads", "[threads]") {
  const Words sent = random_fields(kLongFrames);
  CHECK(count_wrong(on_any_threads("a.u8", long_signal(sent, 12)).fields, sent) <= 2);

  const Sandbox box;
  box.write("a.wav", wav_file(steady_signal(), 4028, 8));
  box.must("flac -s -0 a.wav");
  std::string flac = box.read("a.flac");
  std::fill_n(flac.data() + flac.size() / 2, flac.size() / kLongFrames, '\0');
  const Received damaged = on_any_threads("a.flac", flac);
  CHECK(damaged.warns("corrupt"));
  CHECK(count_wrong(damaged.fields, sent) == std::ranges::count(damaged.fields, kAbsent));
  CHECK(count_wrong(damaged.fields, sent) <= 3);

  dsp::TransmitterSettings settings;
  settings.rate_hz = 4 * dsp::kSubcarrierHz;
  settings.recorder = {medium_named("vhs"), 20};
  const Words few = random_fields(34);
  CHECK(on_any_threads("a.u8", stored(transmit(few, settings))).fields == few);
}

TEST_CASE("what lies well after a piece is not met, however many threads read ahead", "[threads]") {
  const Sandbox box;
  box.write("a.wav", wav_file(steady_signal(), 4028, 8));
  box.must("flac -s -0 a.wav");
  const std::string flac = box.read("a.flac");
  const Received got =
      on_any_threads("a.flac", flac.substr(0, flac.size() * 9 / 10), {.piece = app::Piece::of_frames(0, 1)});
  CHECK(got.result.reception.frames == 1);
}

TEST_CASE("a bad sector within a block keeps the fields before it", "[threads]") {
  struct BadSector : MemoryFile {
    using MemoryFile::MemoryFile;
    std::size_t read_some(std::int64_t offset, std::span<std::byte> out) override {
      const auto sector = static_cast<std::int64_t>(place_of(80, 21));
      if (offset <= sector && sector < offset + std::ssize(out))
        throw ReadFailure(Problem(ProblemCode::reading_failed, {"a bad sector"}));
      return MemoryFile::read_some(offset, out);
    }
  };
  const Words sent = random_fields(kLongFrames);
  const Received got = receive("a.u8", std::make_shared<BadSector>(steady_signal()), {.threads = 3});
  CHECK(got.result.partial());
  CHECK(got.fields == Words(sent.begin(), sent.begin() + 80));
}

TEST_CASE("reads from a disk are asked for ahead, also when threads take turns", "[threads]") {
  constexpr std::int64_t kStride = 477'750;
  for (const bool cached : {false, true}) {
    dsp::StrideAdvisor advisor;
    std::vector<dsp::ByteRange> asked;
    int unforeseen = 0;
    for (std::int64_t turn = 0; turn < 1240; ++turn) {
      const std::int64_t within = turn % 62;
      // After the first blocks, two threads read 31 fields each, a few at a time.
      const std::int64_t shuffled = within < 56 ? within / 4 % 2 * 31 + within / 8 * 4 + within % 4
                                                : (within - 56) / 3 * 31 + 28 + (within - 56) % 3;
      const std::int64_t field = turn < 124 ? turn : turn - within + shuffled;
      const dsp::ByteRange read{field * kStride, field * kStride + 4000};
      const auto covers = [&](const dsp::ByteRange& each) {
        return each.begin <= read.begin && read.end <= each.end;
      };
      unforeseen += std::ranges::any_of(asked, covers) ? 0 : 1;
      // The end of the broad pulses is read first.
      std::ranges::copy(advisor.note({read.begin - 26'000, read.begin - 23'400}, !cached),
                        std::back_inserter(asked));
      std::ranges::copy(advisor.note(read, !cached), std::back_inserter(asked));
    }
    CHECK((cached ? asked.empty() : unforeseen < 20 && asked.size() < 1400));
  }
}

}  // namespace line21::test
