#include <fmt/ranges.h>

#include "tests/support/support.h"

namespace line21::test {
namespace {

using decoder::Rating;
using namespace std::string_literals;

Received on_field_2(const Words& stream, const app::Decoding& options = {}) {
  return decode(interleave({}, stream), options);
}

Strings meanings(const Received& got) {
  Strings found;
  for (const auto& event : got.all<decoder::Xds>()) found.push_back(keys_and_values(event.values));
  return found;
}

std::string meaning(int start, int type, const std::string& data) {
  return meanings(on_field_2(xds(start, type, data))).at(0);
}

/// The cells of Tables 61 to 64 that `rule` blocks.
std::string blocked_cells(const char* rule) {
  const decoder::BlockingRules rules{{*Rating::parse(rule)}, {}};
  Strings cells;
  for (const char* cell :
       {"TV-Y",  "TV-Y7",   "TV-Y7-FV", "TV-G",    "TV-PG",   "TV-PG-D", "TV-PG-L", "TV-PG-S",  "TV-PG-V",
        "TV-14", "TV-14-D", "TV-14-L",  "TV-14-S", "TV-14-V", "TV-MA",   "TV-MA-L", "TV-MA-S",  "TV-MA-V",
        "None",  "N/A",     "G",        "PG",      "PG-13",   "R",       "NC-17",   "X",        "Not Rated",
        "E",     "C8+",     "CE:PG",    "14+",     "18+",     "CF:E",    "8 ans +", "13 ans +", "18 ans +"}) {
    if (rules.blocks(*Rating::parse(cell))) cells.emplace_back(cell);
  }
  return fmt::format("{}", fmt::join(cells, " "));
}

}  // namespace

TEST_CASE("Table 13: a packet interleaved with captions", "[decoder]") {
  const Received got =
      on_field_2(words("0103 5374 6172 2054 7265 1426 'AB' 0203 1426 'CD' 1426 0203 6b00 0f1d 1426"));
  CHECK(meanings(got) == Strings{"title: Star Trek"});
  CHECK(got.captions(decoder::Service::cc3) == Strings{"ABCD"});
}

TEST_CASE("packets nest, abort and fail", "[decoder]") {
  const Words title = xds(1, 3, "ABCD");
  const Words head(title.begin(), title.begin() + 2);
  const Words tail(title.begin() + 2, title.end());
  CHECK(meanings(on_field_2(head + xds(5, 1, "NET") + words("0203 .") + tail)) ==
        Strings{"network: NET", "title: ABCD"});
  CHECK(meanings(on_field_2(head + xds(1, 3, "NEW"))) == Strings{"title: NEW"});
  CHECK(meanings(on_field_2(words("0203") + tail)).empty());
  for (const Words& bad :
       {head + words("'XX'") + tail, head + words("!4141") + tail, xds(1, 3, std::string(34, 'A'))}) {
    const Received got = on_field_2(bad);
    CHECK(meanings(got).empty());
    CHECK(got.result.tally.xds_failures == 1);
  }
  CHECK(meanings(on_field_2(title + title)).size() == 1);
  CHECK(meanings(on_field_2(title + title, {.decoder = {.every_packet = true}})).size() == 2);
}

TEST_CASE("every packet of 9.5", "[decoder]") {
  CHECK(meaning(1, 0x01, "\x5E\x54\x4C\x54") == "start_time: --04-12T20:30Z; tape_delayed: yes");
  CHECK(meaning(1, 0x01, "\x7F\x7F\x7F\x7F") == "program_end: yes");
  CHECK(meaning(1, 0x01, "\x7C\x40\x41\x41") == "valid: no");
  CHECK(meaning(3, 0x02, "\x5E\x41\x45\x40\x47") == "length_min: 90; elapsed_s: 307");
  CHECK(meaning(1, 0x04, "\x20\x23\x48\x7F") == "program_type: Education, News, Game/Quiz, Western");
  CHECK(meaning(1, 0x06, "\x4B\x52") ==
        "main_audio_language: English; main_audio_type: True Stereo; second_audio_language: Spanish; "
        "second_audio_type: Video Descriptions");
  CHECK(meaning(1, 0x07, "\x48\x54\x5B") == "caption_services: CC1 English, CC3 Spanish, T2 French");
  CHECK(meaning(1, 0x08, "\x55\x41") ==
        "cgms_a: copy once; aps: pseudo-sync, 2-line split burst; analog_source: yes; "
        "redistribution_control: yes");
  CHECK(meaning(1, 0x0C, "\x22\x34\0\0\0\x43\x40\x42\0\0Film"s) ==
        "program_type: Movie, Comedy; rating_system: MPA; rating: PG-13; valid: yes; length_min: 120; title: "
        "Film");
  CHECK(meaning(1, 0x0D, "\x40\x41\x42\x43\0\0\x48\0WXYZ\0\x37Net"s) ==
        "start_time: --03-02T01:00Z; tape_delayed: no; caption_services: CC1 English; call_letters: WXYZ; "
        "native_channel: 7; network: Net");
  CHECK(meaning(1, 0x12, "Caf\\") == "row: 3; description: Café");
  CHECK(meaning(5, 0x02, "WXY 39") == "call_letters: WXY; native_channel: 39");
  CHECK(meaning(5, 0x03, "\x5E\x43") == "tape_delay_min: 210");
  CHECK(meaning(5, 0x04, "\x44\x43\x42\x41") == "tsid: 4660");
  CHECK(meaning(7, 0x02, "\x40\x41\x42\x43\x5E\x40") ==
        "start_time: --03-02T01:00Z; tape_delayed: no; length_min: 30");
  CHECK(meaning(7, 0x03, "\x4E\x70") == "locations: field 1 line 14, field 2 line 16");
  CHECK(meaning(7, 0x40, "\x41\x61") == "out_of_band_channel: 2113; out_of_band: yes");
  CHECK(meaning(7, 0x41, "\x42\x41") == "tune_channel: 66; out_of_band: yes");
  CHECK(meaning(7, 0x42, "\x45\x41\x43") == "channel_count: 69; version: 3; out_of_band: yes");
  CHECK(meaning(7, 0x43, "\x44\x60\x57\x40WXYZ") ==
        "user_channel: 4; remapped: yes; tune_channel: 23; channel_id: WXYZ; out_of_band: yes");
  CHECK(meaning(7, 0x43, "\x44\x40TV") ==
        "user_channel: 4; remapped: no; tune_channel: 4; channel_id: TV; out_of_band: yes");
  CHECK(meaning(9, 0x01, "TOR-148201-\0+03-"s) ==
        "code: TOR-148201-+03-; event_code: TOR; event: Tornado Warning; areas: 148201; county_part: 1; "
        "state_fips: 48; county_fips: 201; duration_min: 45");
  CHECK(meaning(9, 0x02, "TAKE COVER") == "message: TAKE COVER");
}

TEST_CASE("unknown, private and lengthened packets keep their bytes", "[decoder]") {
  const auto events =
      on_field_2(xds(0x0D, 0x21, "xy") + xds(1, 0x09, "AB") + xds(5, 3, "\x40\x41more")).all<decoder::Xds>();
  REQUIRE(events.size() == 3);
  CHECK(has(decoder::to_json_line(events[0]), R"("data":"7879","class":"private","packet":"unknown")"));
  CHECK(events[1].packet.data == "AB");
  CHECK(has(decoder::to_json_line(events[2]),
            R"("data":"40416d6f7265","class":"channel","packet":"tape_delay","tape_delay_min":60)"));
}

TEST_CASE("local time, by the example of 9.5.4.4", "[decoder]") {
  const Words time = xds(7, 1, "\x60\x60\x4C\x44\x43\x44");
  const Strings found = meanings(on_field_2(time + xds(7, 4, "\x65") + xds(7, 4, "\x45")));
  CHECK(has(found.at(0), "time: 1994-04-12T00:32Z; weekday: Tuesday"));
  CHECK(has(found.at(1), "local_time: 1994-04-11T20:32-04:00"));
  CHECK(has(found.at(2), "local_time: 1994-04-11T19:32-05:00"));
  CHECK(meaning(7, 1, "\x40\x40\x5E\x42\x41\x44") == "valid: no");  // 30 February.
}

TEST_CASE("a new title or ID starts a programme, and clears all but the station", "[decoder]") {
  const Words rating = xds(1, 5, "\x48\x44");
  const Received got = on_field_2(xds(5, 2, "WXYZ") + xds(1, 3, "AA") + rating + xds(1, 3, "BB") +
                                  xds(1, 1, "@AAA") + xds(1, 1, "ABAA") + rating);
  Strings programmes;
  for (const auto& each : got.result.guide.programmes())
    programmes.push_back(
        fmt::format("{}-{} {}", each.first_frame, each.last_frame, keys_and_values(each.values)));
  CHECK(programmes ==
        Strings{"16-21 title: AA; rating_system: US TV; rating: TV-PG",
                "22-28 title: BB; start_time: --01-01T01:00Z; tape_delayed: no",
                "29-37 start_time: --01-01T02:01Z; tape_delayed: no; rating_system: US TV; rating: TV-PG"});
  CHECK(keys_and_values(got.result.guide.station()) == "call_letters: WXYZ");
  CHECK(meanings(got).size() == 7);  // The rating is news again.
}

TEST_CASE("the four rating systems, and what is invalid", "[decoder]") {
  const auto rating = [](int first, int second) {
    return Rating::from_bytes(first, second).text() + (Rating::from_bytes(first, second).valid() ? "" : "!");
  };
  CHECK(Strings{rating(0x43, 0x40), rating(0x55, 0x40), rating(0x47, 0x40)} ==
        Strings{"PG-13", "NC-17", "Not Rated"});
  CHECK(Strings{rating(0x68, 0x6D), rating(0x48, 0x62), rating(0x48, 0x76)} ==
        Strings{"TV-14-D,L,V", "TV-Y7-FV", "TV-MA-S,V"});
  CHECK(Strings{rating(0x58, 0x42), rating(0x78, 0x43), rating(0x58, 0x48)} ==
        Strings{"C8+", "13 ans +", "reserved"});
  CHECK(Strings{rating(0x68, 0x46), rating(0x48, 0x63), rating(0x58, 0x47), rating(0x78, 0x46)} ==
        Strings{"TV-MA-D!", "TV-G-V!", "invalid!", "invalid!"});
  CHECK(!Rating::parse("TV-14-FV"));
  CHECK(Rating::parse("tv-14-d,l,v")->bytes() == "\x68\x6D");
}

TEST_CASE("Tables 61 to 64, and the other hierarchies", "[decoder]") {
  CHECK(blocked_cells("V") == "TV-PG-V TV-14-V TV-MA-V");
  CHECK(blocked_cells("TV-PG-V") == blocked_cells("V"));
  CHECK(blocked_cells("TV-PG-D") == "TV-PG-D TV-14-D");
  CHECK(blocked_cells("TV-14") == "TV-14 TV-14-D TV-14-L TV-14-S TV-14-V TV-MA TV-MA-L TV-MA-S TV-MA-V");
  CHECK(blocked_cells("TV-Y7") == "TV-Y7 TV-Y7-FV");
  CHECK(blocked_cells("R") == "R NC-17 X");
  CHECK(blocked_cells("C") == "C8+ CE:PG 14+ 18+");
  CHECK(blocked_cells("13 ans +") == "13 ans + 18 ans +");
  CHECK(!decoder::BlockingRules{{*Rating::parse("TV-PG")}, {*Rating::parse("TV-14")}}.blocks(
      *Rating::parse("TV-14")));
}

TEST_CASE("blocking leaves captions out, and ceases as L.4 says", "[decoder]") {
  const app::Decoding options{.decoder = {.blocking = {{*Rating::parse("TV-14")}, {}}}};
  const Words mature = xds(1, 3, "AA") + xds(1, 5, "\x48\x46");  // It ends on frame 17.
  const auto span = [&](const Words& after) {
    const auto spans = on_field_2(mature + after + words(".*200"), options).all<decoder::Blocked>();
    return spans.size() == 1
               ? fmt::format("{}-{} {}", spans[0].start_frame, spans[0].end_frame, spans[0].ended_by)
               : "";
  };
  CHECK(span({}) == "17-167 no advisory for 5 s");
  CHECK(span(xds(1, 5, "\x68\x46") + xds(1, 3, "AA")) ==
        "17-167 no advisory for 5 s");  // Invalid, and not new.
  CHECK(span(xds(1, 5, "\x48\x43")) == "17-20 acceptable rating");
  CHECK(span(xds(1, 5, "\x58\x48")) == "17-20 acceptable rating");
  CHECK(span(xds(1, 3, "BB")) == "17-20 new programme");
  CHECK(span(words("-*50")) == "17-62 no data on field 2");

  const Words fields = interleave(words("1429 'AA' .*8 142c 1470 'BB' 142c 1470 'CC' .*20"),
                                  mature + words(".*20") + xds(1, 5, "\x48\x40"));
  CHECK(decode(fields, options).timed_captions() == Strings{"13-17 AA", "40-50 CC"});
  CHECK(decode(fields).captions().size() == 3);
}

}  // namespace line21::test
