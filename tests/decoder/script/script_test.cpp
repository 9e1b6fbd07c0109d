#include <utility>

#include "tests/support/support.h"

namespace line21::test {
namespace {

Received compiled(const std::string& script) {
  return receive("a.script", script, {}, {.decoder = {.every_packet = true}});
}

/// The longest wait between two XDS packets of a name, in frames.
std::int64_t longest_wait(const Received& got, std::string_view name) {
  std::int64_t last = 0;
  std::int64_t longest = 0;
  for (const auto& event : got.all<decoder::Xds>()) {
    if (event.name == name)
      longest = std::max(longest, event.packet.frame - std::exchange(last, event.packet.frame));
  }
  return std::max(longest, got.result.reception.frames - last);
}

}  // namespace

TEST_CASE("a script's codes are doubled on field 1, and single and its own on field 2", "[decoder]") {
  Words first;
  Words second;
  for (const ReceivedPair& pair :
       compiled("2 CC1 pop-on {column 2}Hü\n2 CC4 pop-on {row 1}{column 1}♪♪").pairs) {
    if (pair.bytes != kNullBytes) (pair.field == 1 ? first : second).push_back(word_of(pair));
  }
  CHECK(first == words("1420*2 142e*2 1470*2 1721*2 'Hu' 1225*2 142f*2"));
  CHECK(second == words("1d20 1d2e 1950 1937*2 1d2f"));
}

TEST_CASE("captions come on their frames, whatever else is being sent", "[decoder]") {
  const Received got =
      compiled(R"(0 T1 text A long row of Text that must give way to every caption, again and again
    0 T2 url http://example.com/ [n:Example]
    0 T3 text Text on the second field
    0 XDS title A title of some length
    2 CC1 pop-on One|Two
    2.5 CC2 pop-on {red}Other{white} channel
    3.5 CC1 clear
    4 CC1 pop-on ♪♪ A line that is too long for one row of the grid
    1 CC3 roll-up Hola
    5 CC1 clear
    8 end)");
  CHECK(got.timed_captions() == Strings{"60-105 One\nTwo",
                                        "120-150 ♪♪ A line that is too long for\none row of the grid",
                                        "75-240 Other channel", "33-240 Hola"});
  CHECK(got.all<decoder::TextRow>().size() == 4);
  CHECK(got.all<decoder::Url>().at(0).checksum_ok);
  CHECK(got.result.tally.xds_failures == 0);
  CHECK(got.result.info.notices.empty());
  CHECK(compiled("0 CC1 pop-on No time at all to load this caption").warns("line 1"));
}

TEST_CASE("XDS repeats at the rates of E.7.3, even against endless Text, and the time is kept current",
          "[decoder]") {
  std::string script =
      "0 XDS description Today\n0 XDS rating TV-PG-V\n0 XDS copy never\n0 XDS title News\n0 XDS type News, "
      "Live\n0 XDS time "
      "1999-12-31T23:59\n"
      "0 XDS call-letters WXY 7\n0 XDS weather TOR-148201-+03-\n0 XDS length 1:30\n0 XDS packet 0d 21 41 "
      "42\n70 end\n";
  for (int row = 0; row < 60; ++row) script += "0 T3 text Thirty-two characters of a row.\n";
  const Received got = compiled(script);
  CHECK(longest_wait(got, "content_advisory") <= 90);
  CHECK(longest_wait(got, "copy_control") <= 160);
  CHECK(longest_wait(got, "composite_1") <= 150);
  CHECK(longest_wait(got, "description") > 300);
  CHECK(longest_wait(got, "description") < 900);
  CHECK(got.all<decoder::TextRow>().size() == 60);
  std::string all;
  for (const auto& event : got.all<decoder::Xds>()) all += keys_and_values(event.values) + '\n';
  for (const char* part : {"2000-01-01T00:00Z; weekday: Saturday", "TV-PG-V", "copy never",
                           "native_channel: 7", "Tornado", "length_min: 90"})
    CHECK(has(all, part));
}

TEST_CASE("a script's mistakes are named by line", "[decoder]") {
  for (const char* line : {"soon CC1 pop-on x", "1 CC9 pop-on x", "1 CC1 shout x", "1 CC1 pop-on 中",
                           "1 CC1 pop-on \xE9", "1 CC1 pop-on {bold}x", "1 CC1 pop-on 1|2|3|4|5",
                           "1 XDS rating TV-99", "1 T1 url http://x", "1 field1 raw 94", "line21 script 2"}) {
    INFO(line);
    CHECK(refusal("a.script", fmt::format("# A comment\n{}\n", line)).starts_with("line 2: "));
  }
}

}  // namespace line21::test
