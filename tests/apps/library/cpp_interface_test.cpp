// <line21/line21.h>.

#include <nlohmann/json.hpp>

#include "line21/line21.h"
#include "tests/support/support.h"

namespace line21::test {

TEST_CASE("the library takes blocks of any size, and delivers as it goes", "[library]") {
  const Words sent = interleave(pop_on("PUSHED") + words("142c"), {}, 4, 2);
  const std::string samples = stored(transmit(sent, composite()));
  for (const std::size_t block : {std::size_t{9973}, samples.size()}) {
    Words got;
    Strings captions;
    Receiver receiver(
        {}, [&](const Pair& pair) { got.push_back(pair.bytes[0] << 8 | pair.bytes[1]); },
        [&](const Event& event) {
          if (event.type == "caption")
            captions.push_back(
                fmt::format("{} {}-{} {}", event.channel, event.frame, event.end_frame, event.text));
        });
    for (std::size_t at = 0; at < samples.size(); at += block)
      receiver.push(std::as_bytes(std::span(samples).subspan(at, std::min(block, samples.size() - at))));
    CHECK(captions == Strings{"CC1 13-15 PUSHED"});
    receiver.finish();
    CHECK(got == sent);
    CHECK_THROWS_AS(receiver.finish(), std::runtime_error);
  }
}

TEST_CASE("the library reports errors, and may be dropped at any point", "[library]") {
  CHECK_THROWS_AS(Receiver({.sample_format = "u7"}, {}, {}), std::runtime_error);
  const std::vector<std::byte> silence(300000);
  Receiver blank({}, {}, {});
  blank.push(silence);
  CHECK_THROWS_AS(blank.finish(), std::runtime_error);

  const std::string rows = stored(transmit(random_fields(20), dump()));
  Receiver throwing({.sample_rate_hz = 13.5e6, .sample_format = "u8", .lines = {21, 284}, .line_length = 720},
                    [](const Pair&) { throw std::logic_error("mine"); }, {});
  CHECK_THROWS_AS(throwing.push(std::as_bytes(std::span(rows))), std::logic_error);
  const Receiver unused({}, {}, {});
}

TEST_CASE("the library opens a file, and says what the program would", "[library]") {
  const Sandbox box;
  box.must(
      "line21 synth ../source/testvectors/demo.script -o a.u8 --rate 6M --duration 3 --reverse-fields all "
      "--high-ire 70");
  RunOptions options;
  options.check = RunOptions::Limits::decoder;
  options.lint = true;
  int pairs = 0;
  const RunSummary summary = decode_file(
      box.path("a.u8"), {}, options, [&](const Pair& /*pair*/) { ++pairs; }, nullptr);
  CHECK(pairs == 2 * summary.frames);
  CHECK(summary.field_order == RunSummary::Order::reversed);
  CHECK(summary.notices.at(0).code == "fields_reversed");
  CHECK(summary.table_2 == RunSummary::Verdict::fail);
  CHECK(std::ranges::count(summary.measurements, RunSummary::Verdict::fail,
                           &RunSummary::Measurement::verdict) >= 2);
  CHECK(std::ranges::count(summary.findings, "xds_on_field_1", &RunSummary::Finding::rule) == 1);
  CHECK(decode_file(box.path("a.u8"), {}, {}, nullptr, nullptr).json + '\n' ==
        box.must("line21 info a.u8 --json"));
  CHECK_THROWS_AS(decode_file(box.path("none.u8"), {}, {}, nullptr, nullptr), std::runtime_error);
}

TEST_CASE("the library merges captures, and is told what it cannot work out", "[library]") {
  const Sandbox box;
  const Words sent =
      interleave(pop_on("THE TIDE TURNS AT SIX") + words("142c") + pop_on("AND THE FERRY LEAVES AT TEN"));
  Words worn = sent;
  worn[36] = kAbsent;
  box.write("worn.dat", pairs_table(worn));
  box.write("whole.pairs", pairs_table(Words(20, kNull) + sent));
  box.write("other.pairs", pairs_table(random_fields(60)));
  Words got;
  const auto keep = [&](const Pair& pair) { got.push_back(pair.bytes[0] << 8 | pair.bytes[1]); };
  const InputFile first{.path = box.path("worn.dat"), .from = "pairs"};
  CHECK(decode_files({first, {box.path("whole.pairs")}}, {}, {}, {}, keep, nullptr).complete);
  CHECK(got == sent);
  for (const std::vector<InputFile>& files :
       std::vector<std::vector<InputFile>>{{},
                                           {first, {box.path("other.pairs")}},
                                           {{.path = first.path, .from = "tape"}},
                                           {{.path = first.path, .medium = "wax"}},
                                           {{.path = first.path, .scc_field = 3}}})
    CHECK_THROWS_AS(decode_files(files, {}, {}, {}, nullptr, nullptr), std::runtime_error);
}

TEST_CASE("the library blocks by rating", "[library]") {
  const Sandbox box;
  box.write("a.script", "0 XDS rating TV-MA\n2 CC1 pop-on HIDDEN\n3 end\n");
  Strings types;
  const auto keep = [&](const Event& event) {
    if (event.type == "caption" || event.type == "blocked") types.push_back(event.type);
  };
  decode_files({{box.path("a.script")}}, {}, {}, {.block = {"TV-14"}}, nullptr, keep);
  decode_files({{box.path("a.script")}}, {}, {}, {.block = {"TV-14"}, .allow = {"TV-MA"}}, nullptr, keep);
  Receiver receiver({}, nullptr, keep);
  CHECK_THROWS_AS(receiver.limit_ratings({.block = {"TV-99"}}), std::runtime_error);
  receiver.limit_ratings({.block = {"TV-PG"}});
  decode_file(
      box.path("a.script"), {}, {},
      [&](const Pair& pair) {
        receiver.push_pairs({&pair, 1});
      },
      nullptr);
  receiver.finish();
  CHECK(types == Strings{"blocked", "caption", "blocked"});
  CHECK_THROWS_AS(receiver.limit_ratings({}), std::runtime_error);
}

TEST_CASE("the library takes pairs", "[library]") {
  Strings captions;
  RunOptions options;
  options.whole_screens = true;
  Receiver receiver({}, options, nullptr, [&](const Event& event) {
    if (event.type == "caption") captions.push_back(event.text);
  });
  std::int64_t frame = 0;
  for (const int word : words(".*12 1425 142d 'ONE' .*9 142d 'TWO' .*9 142c .")) {
    const Pair pair{frame++, 1, 21, pair_of(0, word).bytes, Pair::Status::ok};
    receiver.push_pairs({&pair, 1});
  }
  CHECK(captions == Strings{"ONE", "ONE\nTWO"});
  CHECK_THROWS_AS(receiver.summary(), std::runtime_error);
  CHECK_THROWS_AS(receiver.push(std::as_bytes(std::span("samples"))), std::runtime_error);
  receiver.finish();
  CHECK(receiver.summary().fields_with_data == std::array<std::int64_t, 2>{frame, 0});
}

TEST_CASE("a receiver that was asked for ten frames passes over the rest, and can be finished", "[library]") {
  const std::string rows = stored(transmit(random_fields(2000), dump()));
  Receiver receiver({.sample_rate_hz = 13.5e6, .lines = {21, 284}, .line_length = 720}, {.frames = 10},
                    nullptr, nullptr);
  for (std::size_t at = 0; at < rows.size(); at += kRowSamples)
    receiver.push(std::as_bytes(std::span(rows).subspan(at, kRowSamples)));
  receiver.finish();
  CHECK(receiver.summary().frames == 10);
  CHECK_THROWS_AS(receiver.push(std::as_bytes(std::span(rows))), std::runtime_error);
}

TEST_CASE("pairs that are out of place are refused, and gaps between them are absent", "[library]") {
  const auto frames_of = [](const std::vector<Pair>& pairs) {
    Receiver receiver({}, nullptr, nullptr);
    receiver.push_pairs(pairs);
    receiver.finish();
    return receiver.summary().frames;
  };
  CHECK(frames_of({{.frame = 5, .field = 2}, {.frame = 9}}) == 5);
  for (const Pair& second : {Pair{5, 2}, Pair{4}, Pair{6, 3}, Pair{-1}, Pair{INT64_MAX}})
    CHECK_THROWS_AS(frames_of({{.frame = 5, .field = 2}, second}), std::runtime_error);
}

TEST_CASE("the library's advice names its own members", "[library]") {
  const Sandbox box;
  box.write("a.raw", std::string(9000, '\x10'));
  std::string message;
  try {
    decode_file(box.path("a.raw"), {.sample_rate_hz = 500e6}, {}, nullptr, nullptr);
  } catch (const std::runtime_error& error) {
    message = error.what();
  }
  CHECK(has(message, "check sample_rate_hz, or resample"));
}

TEST_CASE("lint, the report and the library find the same, whatever the gate hides or a rating blocks",
          "[library]") {
  const Sandbox box;
  // Five rows at once, before the gate has opened and again after.
  const Words tall = words("1420 1150 'A' 1250 'B' 1550 'C' 1650 'D' 1750 'E' 142f");
  box.write("a.pairs",
            pairs_table(interleave(words(".*200") + words("-*50") + tall + words(".*200 142c 142e") + tall,
                                   xds(1, 5, "\x48\x46"))));
  const auto found = nlohmann::json::parse(box.run("line21 lint a.pairs --json").out)["findings"];
  REQUIRE(!found.empty());
  box.must("line21 report a.pairs -o a.html --block TV-Y7");
  const RunSummary summary =
      decode_files({{box.path("a.pairs")}}, {}, {.lint = true}, {.block = {"TV-Y7"}}, nullptr, nullptr);
  REQUIRE(summary.findings.size() == found.size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    CHECK(found[i]["rule"] == summary.findings[i].rule);
    CHECK(found[i]["count"] == summary.findings[i].count);
    CHECK(has(box.read("a.html"), fmt::format("frame {} (", summary.findings[i].frame)));
  }
}

}  // namespace line21::test
