// Whole home tapes: damage stays where it is, however the tape is read.
#include <cmath>

#include "apps/engine/wording/notices.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

using dsp::TapeFault;

dsp::TransmitterSettings home_tape(std::vector<TapeFault> faults, std::uint64_t seed = 1) {
  dsp::TransmitterSettings settings;
  settings.rate_hz = 4e6;
  settings.impairments = {.snr_db = 26, .jitter_us = 0.08, .seed = seed};
  settings.faults = std::move(faults);
  return settings;
}

/// One fault of any kind after each sound stretch. Some stretches are longer than a block, and some shorter.
std::vector<TapeFault> random_faults(int frames, dsp::Random& random) {
  std::vector<TapeFault> faults;
  for (std::int64_t frame = 0;;) {
    const auto kind = static_cast<TapeFault::Kind>(random.bits() % TapeFault::kNames.size());
    const auto first = frame + 6 + static_cast<std::int64_t>(random.bits() % 40);
    frame = first + (kind == TapeFault::kEdit ? 0 : static_cast<std::int64_t>(random.bits() % 24));
    if (frame + 6 >= frames) return faults;
    faults.push_back({kind, {first, frame}});
  }
}

/// How many frames late `got` has all of `sent`'s `frames`, if it has them on their own fields and in step.
std::optional<int> frames_late(const Words& got, const Words& sent, FrameRange frames) {
  const auto found = std::search(got.begin(), got.end(), sent.begin() + 2 * frames.first,
                                 sent.begin() + 2 * frames.last + 2);
  const auto fields = (found - got.begin()) - 2 * frames.first;
  return found != got.end() && fields % 2 == 0 ? std::optional(static_cast<int>(fields / 2)) : std::nullopt;
}

Strings notice_names(const Received& got) {
  Strings names;
  for (const Notice& notice : got.result.notices) names.emplace_back(app::kind_of(notice).name);
  return names;
}

bool tells(const Received& got, std::string_view name) {
  return std::ranges::count(notice_names(got), name) > 0;
}

std::string fm_tape(const Words& sent, std::string_view medium, std::vector<dsp::Echo> ghosts = {}) {
  dsp::TransmitterSettings settings;
  settings.rate_hz = 18e6;
  settings.recorder = {medium_named(medium), 26};
  settings.impairments.ghosts = std::move(ghosts);
  return stored(transmit(sent, settings));
}

}  // namespace

TEST_CASE("a random worn tape gives every sound pair in time, and the same by every way of asking",
          "[tapes]") {
  constexpr int kFrames = 130;
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    INFO(seed);
    dsp::Random random(seed);
    const Words sent = random_fields(kFrames, seed);
    const auto settings = home_tape(random_faults(kFrames, random), seed);
    const std::string bytes = stored(transmit(sent, settings));
    const Received piped = receive("-", pipe_of(bytes));

    // After an edit, one frame may give way to keep time.
    std::int64_t first = 0;
    std::vector<TapeFault> faults = settings.faults;
    for (faults.push_back({{}, {kFrames, kFrames}}); const TapeFault& fault : faults) {
      INFO(first);
      CHECK(std::abs(frames_late(piped.fields, sent, {first, fault.frames.first - 1}).value_or(99)) <= 1);
      first = fault.frames.last + 2;
    }
    CHECK(!tells(piped, "fields_dropped"));

    CHECK(same_pairs(receive("a.u8", bytes, {.threads = 1}).pairs, piped.pairs));
    CHECK(same_pairs(receive("a.u8", bytes, {.threads = 5}).pairs, piped.pairs));
    const app::Analyses report{.table_2 = dsp::Profile::decoder, .lint = true, .whole_blanking = true};
    CHECK(same_pairs(receive(app::Job{{{"a.u8", {}, std::make_shared<MemoryFile>(bytes)}}, {}, report}).pairs,
                     piped.pairs));
  }
}

TEST_CASE("threads and a pipe agree on tapes with ghosts, with dropouts, and in FM", "[tapes]") {
  constexpr int kFrames = 70;
  dsp::Random random(9);
  auto settings = home_tape(random_faults(kFrames, random));
  SECTION("a ghost") { settings.impairments.ghosts = {{15, 0.4}}; }
  SECTION("noise and dropouts") { settings.impairments = {.snr_db = 12, .dropouts = 0.1}; }
  SECTION("FM") {
    settings.rate_hz = 12e6;
    settings.recorder = {medium_named("vhs"), 14, 0, 200};
  }
  const std::string bytes = stored(transmit(random_fields(kFrames), settings));
  const Received piped = receive("-", pipe_of(bytes));
  CHECK(piped.result.reception.pairs() > kFrames);
  CHECK(same_pairs(receive("a.u8", bytes, {.threads = 3}).pairs, piped.pairs));
}

TEST_CASE("a piece of a long worn tape has the whole run's frames", "[tapes]") {
  constexpr int kFrames = 100;
  constexpr int kCopies = 12;  // A piece is read from half a minute before its start.
  dsp::Random random(8);
  const auto file = std::make_shared<MemoryFile>(
      stored(transmit(random_fields(kFrames), home_tape(random_faults(kFrames, random)))), kCopies);
  const Words whole = receive("a.u8", file).fields;
  constexpr std::ptrdiff_t kFirstFrame = std::ptrdiff_t{kCopies - 1} * kFrames;
  const Words piece =
      receive("a.u8", file, {.piece = app::Piece::of_frames(kFirstFrame, 2 * kFrames)}).fields;
  REQUIRE(piece.size() == whole.size());
  CHECK(Words(piece.begin() + 2 * kFirstFrame, piece.end()) ==
        Words(whole.begin() + 2 * kFirstFrame, whole.end()));
}

TEST_CASE("mistracking moves nothing, and puts no pair on another field", "[tapes]") {
  const Words sent = random_fields(120);
  const Words got =
      receive("a.u8", stored(transmit(sent, home_tape({{TapeFault::kMistracking, {10, 109}}})))).fields;
  REQUIRE(got.size() == sent.size());
  CHECK(frames_late(got, sent, {110, 119}) == 0);
  // While the band is over vertical sync and well clear of line 21, the line is still read.
  CHECK(frames_late(got, sent, {0, 40}) == 0);
  int strays = 0;
  for (std::size_t i = 1; i + 1 < got.size(); ++i)
    strays += got[i] == sent[i - 1] || got[i] == sent[i + 1] ? 1 : 0;
  CHECK(strays == 0);
}

TEST_CASE("video whose vertical sync never showed is called a loss, and not blank tape", "[tapes]") {
  const Words sent = random_fields(150);
  std::string bytes = stored(transmit(sent, home_tape({})));
  const std::size_t field_bytes = bytes.size() / sent.size();
  for (std::size_t field = 0; field < 200; ++field)
    std::fill_n(bytes.data() + bytes.size() * field / sent.size(), field_bytes / 26, '\x48');
  const Received got = receive("a.u8", bytes);
  CHECK(frames_late(got.fields, sent, {100, 149}) == 0);
  CHECK(tells(got, "sync_lost"));
}

TEST_CASE("a noisy recording after a clean one is read from its start", "[tapes]") {
  const Words sent = random_fields(40, 2);
  auto settings = home_tape({});
  settings.impairments.snr_db = 40;
  const std::string clean = stored(transmit(random_fields(12), settings));
  settings.impairments.snr_db = 16;
  CHECK(receive("a.u8", clean + stored(transmit(sent, settings))).fields == random_fields(12) + sent);
  const Words few = random_fields(8, 3);
  CHECK(receive("a.u8", clean + stored(transmit(few, settings)) + clean).fields ==
        random_fields(12) + few + random_fields(12));
}

TEST_CASE("sixty edits add up to no delay", "[tapes]") {
  std::vector<TapeFault> edits;
  for (std::int64_t frame = 4; frame <= 240; frame += 4) edits.push_back({TapeFault::kEdit, {frame, frame}});
  const Words sent = random_fields(250);
  const Received got = receive("a.u8", stored(transmit(sent, home_tape(edits))));
  CHECK(std::abs(frames_late(got.fields, sent, {242, 249}).value_or(99)) <= 1);
  CHECK(tells(got, "sync_break"));
  CHECK(got.result.faults.counts()[decoder::Fault::kBrokenSync] <= 60);
  CHECK(!tells(got, "sync_lost"));
}

TEST_CASE("a pause, a blue screen and a search keep time, and invent no field 2", "[tapes]") {
  Words sent = random_fields(80);
  for (std::size_t i = 1; i < sent.size(); i += 2) sent[i] = kAbsent;
  for (const auto kind : {TapeFault::kPause, TapeFault::kBlueScreen, TapeFault::kSearch}) {
    INFO(TapeFault::kNames[kind]);
    const Received got = receive("a.u8", stored(transmit(sent, home_tape({{kind, {10, 69}}}))));
    CHECK(std::abs(frames_late(got.fields, sent, {71, 78}).value_or(99)) <= 1);
    CHECK(got.result.reception.with_data[1] == 0);
    CHECK(std::ranges::count(got.fields, sent[20]) <= 2);  // A pause shows itself by its third field.
    CHECK(tells(got, "not_interlaced"));
    CHECK(!tells(got, "fields_dropped"));
    CHECK(!tells(got, "sync_lost"));
  }
}

TEST_CASE("a capture that loses bytes is followed from the next field", "[tapes]") {
  const Words sent = random_fields(60);
  const Ire signal = transmit(sent, home_tape({}));
  for (const auto format : {dsp::SampleFormat::s16, dsp::SampleFormat::f32}) {
    std::string bytes = stored(signal, format);
    for (const std::size_t frame : {45, 12}) bytes.erase(bytes.size() / 60 * frame + 50'000, 1);
    const Received got = receive(fmt::format("a.{}", dsp::format_name(format)), bytes);
    CHECK(got.fields == sent);
    CHECK(std::ranges::count(notice_names(got), "format_changed") == 2);
    CHECK(same_pairs(receive("-", pipe_of(bytes)).pairs, got.pairs));
  }
}

TEST_CASE("captures in two formats that were joined are both read", "[tapes]") {
  using enum dsp::SampleFormat;
  const Words sent = random_fields(18);
  auto settings = home_tape({});
  settings.rate_hz = 4 * dsp::kSubcarrierHz;
  const Ire signal = transmit(sent, settings);
  for (const auto& [first, second] : {std::pair(u8, s16), {s16, u8}, {u8, f32}, {f32, u8}}) {
    INFO(fmt::format("{} and {}", dsp::format_name(first), dsp::format_name(second)));
    const Received got = receive("a.raw", stored(signal, first) + stored(signal, second));
    CHECK(count_wrong(got.fields, sent + sent) <= 1);
    CHECK(got.warns(fmt::format("{}, at 14.3", dsp::format_name(second))));
  }
}

TEST_CASE("a pause with a dropout frozen in its vertical interval invents no field 2", "[tapes]") {
  Words sent = random_fields(24);
  for (std::size_t i = 1; i < sent.size(); i += 2) sent[i] = kAbsent;
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    auto settings = home_tape({{TapeFault::kPause, {6, 17}}}, seed);
    settings.impairments.dropouts = 0.2;
    INFO(seed);
    CHECK(receive("a.u8", stored(transmit(sent, settings))).result.reception.with_data[1] == 0);
  }
}

TEST_CASE("S-VHS after VHS is followed, and VHS after that", "[tapes]") {
  const Words sent = random_fields(18);
  const std::string vhs = fm_tape(sent, "vhs");
  const Received got = receive("a.u8", vhs + fm_tape(sent, "svhs") + vhs);
  CHECK(got.fields == sent + sent + sent);
  CHECK(got.warns("S-VHS"));
}

TEST_CASE("a long echo is cancelled in FM too", "[tapes]") {
  const Words sent = random_fields(5);
  const Received got = receive("a.u8", fm_tape(sent, "vhs", {{14, 0.5}}));
  CHECK(got.fields == sent);
  REQUIRE(!got.result.info.echoes.empty());
  CHECK(std::abs(got.result.info.echoes.back().delay_us - 14) < 0.3);
}

TEST_CASE("an echo is cancelled in its own recording, and noise with dropouts is not taken for one",
          "[tapes]") {
  const Words sent = random_fields(24);
  auto settings = home_tape({});
  const std::string plain = stored(transmit(sent, settings));
  settings.impairments.ghosts = {{17, -0.5}};
  CHECK(receive("a.u8", plain + stored(transmit(sent, settings)) + plain).fields == sent + sent + sent);
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    settings.impairments = {.snr_db = 13, .dropouts = 0.3, .seed = seed};
    const Received got = receive("a.u8", stored(transmit(random_fields(60), settings)));
    CHECK(std::ranges::none_of(got.result.info.echoes,
                               [](const dsp::Echo& echo) { return echo.delay_us > 9; }));
  }
}

}  // namespace line21::test
