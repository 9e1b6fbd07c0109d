// What `info` gathers from XDS and URLs.

#include <nlohmann/json.hpp>

#include <fmt/ranges.h>

#include "tests/support/support.h"

namespace line21::test {
namespace {

nlohmann::json info_of(const Words& first, const Words& second) {
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(first, second)));
  return nlohmann::json::parse(box.must("line21 info a.pairs --json"));
}

}  // namespace

TEST_CASE("a rating that comes just before its title goes to its own programme", "[cli]") {
  const Words wait = words(".*50");
  const Words film = xds(1, 5, "HF") + xds(1, 3, "FILM") + wait;
  const Words rated = xds(1, 3, "CARTOON") + xds(1, 5, "HA") + wait;
  auto programmes = info_of({}, rated + rated + film)["programs"];
  CHECK(programmes[0]["rating"] == "TV-Y");
  CHECK(programmes[1]["rating"] == "TV-MA");
  const Words unrated = xds(1, 3, "NEWS") + wait;
  programmes = info_of({}, unrated + unrated + film)["programs"];
  CHECK_FALSE(programmes[0].contains("rating"));
  CHECK(info_of({}, rated + rated + xds(1, 5, "HF"))["programs"][0]["rating"] == "TV-Y");
}

TEST_CASE("info lists what the stream announces", "[cli]") {
  const Words url = words("1c2a '<http://a.example/R%26D>[n:%5BA%5D][0000]'");
  const auto json =
      info_of(url + url, xds(1, 1, "^W_\\") + xds(5, 3, "@C") + xds(3, 1, "@ABC") + xds(3, 3, "SOON") +
                             xds(9, 1, "TOR-039035-+04-") + xds(7, 0x42, "B@A@") + xds(7, 0x43, "E`T@NEWS") +
                             xds(7, 0x43, "B@"));
  CHECK(json["urls"].size() == 1);
  CHECK(json["urls"][0]["url"] == "http://a.example/R%26D");
  CHECK(json["urls"][0]["name"] == "[A]");
  CHECK(json["programs"][0]["start_time"] == "--12-31T23:30Z");
  CHECK(json["programs"][0]["delayed_start_time"] == "--01-01T02:30Z");
  CHECK(json["future_programs"][0]["title"] == "SOON");
  CHECK(json["weather_alerts"][0]["event"] == "Tornado Warning");
  CHECK(json["channel_map"]["channel_count"] == 2);
  CHECK(json["channel_map"]["channels"][1]["tune_channel"] == 20);
}

TEST_CASE("values out of range are flagged", "[decoder]") {
  const auto packets = decode(interleave({}, xds(1, 2, "@X") + xds(1, 2, "@A@@|") + xds(5, 2, "WXYZ01") +
                                                 xds(7, 1, "@@AA@J") + xds(7, 3, "F")))
                           .all<decoder::Xds>();
  REQUIRE(packets.size() == 5);
  for (const auto& each : packets)
    CHECK(std::ranges::count(each.values, std::pair<std::string, decoder::Value>("valid", false)) == 1);
}

TEST_CASE("the keys of two stations are kept apart, whichever comes first", "[decoder]") {
  const auto rounds = [](const Words& packets) {
    Words all;
    while (all.size() < 400) all = all + packets + words(".*20");
    return all;
  };
  const auto stations = [](const Words& second) {
    Strings found;
    for (const decoder::Station& each : decode(interleave({}, second)).result.guide.stations().all())
      found.push_back(keys_and_values(each.values));
    return fmt::format("{}", fmt::join(found, " | "));
  };
  const Words pbs = xds(5, 1, "PBS");
  const Words nbc = xds(5, 1, "NBC");
  const Words wxyz = xds(5, 2, "WXYZ");
  const std::string both = stations(rounds(nbc + wxyz));
  CHECK(!has(both, "|"));
  CHECK(stations(rounds(nbc + wxyz) + rounds(pbs)) == both + " | network: PBS");
  CHECK(stations(rounds(pbs) + rounds(wxyz + nbc)) == "network: PBS | " + stations(rounds(wxyz + nbc)));
  CHECK(stations(pbs + words(".*40") + wxyz + nbc) == "network: PBS | " + stations(wxyz + nbc));
  CHECK(stations(nbc + wxyz + words(".*2000") + nbc + wxyz) == both);
  CHECK(stations(nbc + wxyz + words(".*2000") + nbc) == both + " | network: NBC");
  CHECK(stations(rounds(pbs) + words(".*2000") + rounds(wxyz)) == "network: PBS | call_letters: WXYZ");
}

}  // namespace line21::test
