// Each of the sender's rules, on the shortest stream that breaks it. Streams are written from the code
// tables.

#include <nlohmann/json.hpp>

#include "apps/engine/wording/lint_findings.h"
#include "apps/engine/wording/summary.h"
#include "decoder/text/url.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

using namespace std::string_literals;

std::vector<decoder::Finding> findings(const std::string& name, std::string bytes) {
  return app::run({{{name, {}, std::make_shared<MemoryFile>(std::move(bytes))}}, {}, {.lint = true}})
      .lint->findings;
}

bool breaks(std::string_view rule, const Words& first, const Words& second = {}, int lead = 100) {
  const auto found = findings("a.pairs", pairs_table(interleave(first, second, lead)));
  return std::ranges::any_of(found, [&](const auto& each) { return each.rule.name == rule; });
}

Words idle(int frames) { return words(fmt::format(".*{}", frames)); }
Words times(int count, const Words& part) {
  Words all;
  for (int i = 0; i < count; ++i) all.insert(all.end(), part.begin(), part.end());
  return all;
}
Words url(const std::string& text) {
  return words(fmt::format("1c2a '{}[{:04X}]'", text, decoder::url_checksum(text)));
}
Words clock_at(char minute, bool zero = false) {
  return xds(7, 1, {minute, 0x40, 0x41, zero ? '\x61' : '\x41', 0x42, 0x4a});
}

struct Breach {
  std::string rule;
  Words first;
  Words second = {};
};

std::vector<Breach> breaches() {
  const std::string full = "1420 1470 '" + std::string(32, 'X') + "' ";
  const Words title = xds(1, 3, "NEWS");
  return {
      {"parity", words("!4142")},
      {"code_alignment", words("1420 4114")},
      {"command_field", words("1520")},
      {"command_field", {}, words("1420")},
      {"character_set", words("1420 1728")},
      {"xds_on_field_1", title},
      {"code_not_doubled", words("1420")},
      {"code_doubled", {}, words("1520*2")},
      {"useless_code", {}, words("1520 . 1520 1522")},
      {"field_1_missing", words("-*60"), idle(40) + title},
      {"background_without_space", words("1420 1470 'AB' 1020")},
      {"foreground_without_space", words("1420 1470 'AB' 172e")},
      {"black_on_black", words("1420 1470 'A ' 172e 'B'")},
      {"no_stand_in", words("1420 1470 1220")},
      {"extended_in_column_32", words(full + "1220")},
      {"past_column_32", words(full + "'Y'")},
      {"past_column_32", words("1420 147e 'AB' 1722")},
      {"backspace_in_column_32", words(full + "1421")},
      {"fifth_row", words("1429 1140 'A' 1160 'B' 1240 'C' 1260 'D' 1470 'E'")},
      {"base_row", words("1427 1160")},
      {"memory_not_cleared", words("1420 1470 'A' 142f 1420 1470 'B' 142f 1420 1450 'C'")},
      {"loaded_too_early", words("1420 1470 'A' .*460 142f")},
      {"caption_left_on", pop_on("A") + idle(500)},
      {"no_mode_code", words("1425 142d 1470 'A' .*40 'B'")},
      {"no_mode_code", {}, words("1525 1470 'A'") + title + words("1470")},
      {"return_without_roll_up", words("1425 1470 'A' 142d")},
      {"text_without_address", words("1425 142d 'A'")},
      {"url_restarted", words("1c2a '<http://exa' 1c2a 'mple>'")},
      {"url_character", words("1c2a '<http://a' 1937")},
      {"url_checksum", words("1c2a '<http://a>[0000]'")},
      {"url_checksum", words("1c2a '<http://a>' 1c2a")},
      {"url_attribute", url("<http://a>[program]")},
      {"url_escape", url("<http://a/100%>")},
      {"url_share", times(45, url("<http://example.com/a/long/way>"))},
      {"article_name", words("142b 1620 '" + std::string(34, 'N') + "'")},
      {"article_end", words("142b 1620 'A' 1630 'B' 1620")},
      {"text_burst", {}, words("152b") + times(8, words("'TEXT' 152d"))},
      {"text_share", {}, times(200, words("152b 'TEXT' 152d ."))},
      {"xds_checksum", {}, words("0103 'NEWS' 0f00")},
      {"xds_too_long", {}, xds(1, 3, std::string(34, 'A'))},
      {"xds_without_start", {}, words("0203 'AB'")},
      {"xds_without_start", {}, words("0f11")},
      {"xds_nesting", {}, words("0103 'AB' 0501 'AB' 0502")},
      {"xds_character", {}, words("0103 410f")},
      {"xds_code_doubled", {}, words("0103") + title},
      {"no_code_after_xds", {}, title + words("'HELLO'")},
      {"time_continued", {}, words("0701 4040 1520 0801")},
      {"xds_empty", {}, xds(1, 3, "")},
      {"xds_length", {}, xds(1, 5, "HA@@")},
      {"xds_reserved_bits", {}, xds(1, 8, "@B")},
      {"xds_unused_bits", {}, xds(1, 8, "`@")},
      {"xds_value", {}, xds(5, 2, "WXYZ99")},
      {"xds_value", {}, xds(1, 6, "  ")},
      {"advisory_invalid", {}, xds(1, 5, "Ha")},
      {"keyword_order", {}, xds(1, 4, "<\"")},
      {"call_letters", {}, xds(5, 2, "WGN")},
      {"title_padded", {}, xds(1, 3, "NEWS    ")},
      {"future_time_in_show", {}, xds(3, 12, "\0\0\0\0\0\0@AA@"s)},
      {"future_station", {}, xds(3, 13, "@AAA\0\0\0\0WXYZ\0\0"s)},
      {"future_without_id", {}, times(2, xds(3, 3, "SOON"))},
      {"advisory_rate", {}, times(2, xds(1, 5, "HA") + idle(120))},
      {"copy_control_rate", {}, times(2, xds(1, 8, "@@") + idle(200))},
      {"xds_rate", {}, times(2, title + idle(200))},
      {"composite_not_used", {}, times(2, title + xds(1, 2, "@A"))},
      {"advisory_changed",
       {},
       times(6, title + xds(1, 5, "HA") + idle(70)) + times(6, title + xds(1, 5, "HF") + idle(70))},
      {"time_not_current", {}, times(2, clock_at('@') + idle(2100))},
      {"time_off_minute", {}, clock_at('@', true) + idle(1200) + clock_at('A', true)},
      {"zero_seconds_twice", {}, times(2, clock_at('@', true))},
      {"time_zone_changed", {}, xds(7, 4, "E") + xds(7, 4, "D")},
  };
}

}  // namespace

TEST_CASE("each rule is found where it is broken, and is in the manual", "[decoder]") {
  const std::string manual = read_file(LINE21_SOURCE "/docs/lint.md");
  for (const Breach& each : breaches()) {
    INFO(each.rule);
    CHECK(breaks(each.rule, each.first, each.second));
    CHECK(has(manual, '`' + each.rule + '`'));
  }
}

TEST_CASE("a stream that keeps the rules has no finding", "[decoder]") {
  const Words first = words(
                          "1420*2 142e*2 1470*2 'CAFE' 1221*2 ' ' 1020*2 ' ' 172e*2 'OK' 142f*2 .*60 142c*2 "
                          "1425*2 142d*2 1470*2 '" +
                          std::string(32, 'X') + "' 1424*2 1421*2 142c*2 1c2a") +
                      url("<http://a/%7E>[t:p]");
  const Words second = times(3, xds(1, 3, "NEWS") + xds(1, 5, "HA") + words("1525 152d 1470 'HOLA'") +
                                    xds(5, 2, "WGN 09") + idle(40));
  for (const auto& each : findings("a.pairs", pairs_table(interleave(first, second))))
    FAIL_CHECK(each.message);
  CHECK_FALSE(breaks("advisory_changed", {},
                     times(6, xds(1, 3, "NEWS") + xds(1, 5, "HA") + idle(70)) +
                         times(6, xds(1, 5, "HF") + xds(1, 3, "FILM") + idle(70))));
}

TEST_CASE("the sender is not blamed for what reception lost, or for a start in mid-stream", "[decoder]") {
  CHECK_FALSE(breaks("xds_checksum", {}, words("0103 'NE' - 0f00")));
  Words unmarked = xds(1, 3, "NEWS");
  unmarked.erase(unmarked.begin() + 1);
  CHECK_FALSE(breaks("xds_checksum", {}, unmarked + xds(1, 3, "NEWS")));
  CHECK(breaks("xds_checksum", {}, xds(1, 3, "NEWS") + unmarked + unmarked));
  CHECK_FALSE(breaks("no_code_after_xds", {}, xds(1, 3, "NEWS") + Words{unmarked.back()} + words("'NEWS'")));
  CHECK_FALSE(breaks("memory_not_cleared", words("1420 1470 1137 ' LA'")));
  CHECK_FALSE(breaks("code_not_doubled", words("1420 -  1470*2")));
  CHECK_FALSE(breaks("code_not_doubled", words("142f"), {}, 0));
  CHECK_FALSE(breaks("xds_without_start", {}, words("0203 'AB' 0f11"), 0));
  CHECK_FALSE(breaks("past_column_32", words("1425 1470 '" + std::string(30, 'X') + "' - - 'NEXT ROW'")));

  auto noisy = dump();
  noisy.impairments.snr_db = 9;
  const Sandbox box;
  box.write("a.raw",
            stored(transmit(interleave(times(60, words("1425*2 142d*2 1470*2 'A ROW OF WORDS'"))), noisy)));
  const Run run = box.run("line21 lint a.raw --lines 21,284 --line-length 720 --rate 13.5M");
  CHECK(has(run.out, "0 errors and 0 warnings"));
  CHECK(has(run.err, "parity"));
}

TEST_CASE("what synth makes has no errors", "[decoder]") {
  const std::string script = R"(0 XDS title Harbour Report
0 XDS type Drama, Movie
0 XDS length 0:30
0 XDS rating TV-PG
0 XDS network Coastal
0 XDS call-letters WGN 9
0 XDS program-id 1994-04-12T00:30
0 XDS time 1994-04-12T00:32
1 CC1 pop-on {black}DARK|0123456789 0123456789 012345678É|{column 32}É
2 CC3 roll-up-4 {row 2}HIGH ÜP
3 CC1 paint-on {row 1}A|B|C
4 CC1 paint-on {row 6}D|E|F
5 T2 url http://example.com/100% [program]
6 T3 text SOME TEXT|AND MORE
30 XDS title A title too long for a composite
30 XDS type Golf
140 end
)";
  for (const auto& each : findings("a.script", script)) {
    INFO(each.message);
    CHECK(each.rule.severity == decoder::Severity::warning);
  }
  const auto programmes = receive("a.script", script).result.guide.programmes();
  REQUIRE(programmes.size() == 2);
  CHECK(keys_and_values(programmes[1].values).find("OTHER, Golf") != std::string::npos);
}

TEST_CASE("lint groups repeats, and answers in its exit status", "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(times(300, words("1520*2 .")))));
  const Run run = box.run("line21 lint a.pairs");
  CHECK(run.status == 1);
  CHECK(run.out.starts_with("error: command_field (8.4), field 1, frame 12 (00:00:00;12) and 299 more"));
  CHECK(std::ranges::count(run.out, '\n') == 3);
  CHECK(nlohmann::json::parse(box.run("line21 lint a.pairs --json").out)["findings"][0]["count"] == 300);
  CHECK(has(box.must("line21 report a.pairs -o -"), "should begin with 14"));
}

TEST_CASE("a rare fault among dropouts is excused, and one that is common or far from them is not", "[cli]") {
  const auto blames_parity = [](int bad_every, int dropouts_until) {
    std::string table = "frame\tfield\tline\tbytes\tstatus\tnotes\n";
    for (int frame = 0; frame < 4000; ++frame) {
      const bool bad = frame % bad_every == bad_every - 1;
      table += fmt::format("{}\t1\t21\t{}\t{}\n", frame, bad ? "8000\tparity" : "8080\tok",
                           frame % 100 == 0 && frame < dropouts_until ? "dropout" : "");
    }
    const Sandbox box;
    box.write("a.pairs", table);
    return has(box.run("line21 lint a.pairs").out, "error: parity");
  };
  CHECK(!blames_parity(1950, 4000));
  CHECK(blames_parity(150, 4000));
  CHECK(blames_parity(1950, 2500));
}

TEST_CASE("a rule that is ignored is counted, and no longer fails the stream", "[cli]") {
  const Sandbox box;
  box.write("a.pairs",
            pairs_table(interleave(pop_on(std::string(36, 'X')) + words(".*60 142c*2"), {}, 100, 30)));
  CHECK(box.run("line21 lint a.pairs --ignore xds_rate").status == 1);
  const std::string out = box.must("line21 lint a.pairs --ignore xds_rate,past_column_32");
  CHECK(has(out, "1 finding ignored"));
  CHECK(!has(out, "past_column_32"));
}

}  // namespace line21::test
