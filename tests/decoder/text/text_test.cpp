#include "decoder/xds/packets.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

Strings text_rows(const Received& got) {
  Strings rows;
  for (const auto& row : got.all<decoder::TextRow>())
    rows.push_back(fmt::format("{} {}", name_of(row.service), row.row.text()));
  return rows;
}

decoder::Url only_url(const std::string& text) {
  const Received got = decode(interleave(words("1c2a '" + text + "' 1c2d")));
  CHECK(text_rows(got).empty());
  REQUIRE(got.all<decoder::Url>().size() == 1);
  return got.all<decoder::Url>()[0];
}

std::string attribute(const decoder::Url& url, const char* name) {
  return decoder::to_text(*decoder::find(url.attributes, name));
}

}  // namespace

TEST_CASE("Text comes a row at a time on four channels, across interruptions", "[decoder]") {
  const Received got =
      decode(interleave(words("142a 'ON' 1425 'cc' 142b 'E' 142c 1421 'e' 1154 'X' 142d 1c2b 'TWO' 1c2a"),
                        words("152b 'THR'") + xds(5, 1, "net") + words("152b 'EE' 152d 1d2b 'FOUR'")));
  CHECK(text_rows(got) == Strings{"T3 THREE", "T1 ONe     X", "T2 TWO", "T4 FOUR"});
}

TEST_CASE("article and page markers (G.2.5)", "[decoder]") {
  const Received got = decode(interleave(
      words("142b 1620 142d 'Tides' 1630 142d 1140 'High' 142d 1621 1140 'Low' 1632 1620 'Tides' 1631")));
  Strings markers;
  for (const auto& marker : got.all<decoder::Marker>())
    markers.push_back(fmt::format("{} {} {}", marker.kind, marker.name, marker.page));
  CHECK(markers == Strings{"article Tides 1", "page  2", "article_end  0", "article_clear Tides 1"});
  CHECK(text_rows(got) == Strings{"T1 High", "T1 Low"});
}

TEST_CASE("the URLs of 7.12", "[decoder]") {
  for (const std::string text :
       {"<http://advsponsor.net>[type:sponsor][name:Advertising Sponsor][0xEA77]",
        "<http://www.receivermfr.com>[0x6C1D]", "<http://www.tvmanufacturer.com>[0xF03A]",
        "<http://www.newmfr.com>[name:New][0xC015]", "<http://www.advsponsor.com>[type:sponsor][0xF412]",
        "<http://www.showcontent.com/StandardsToday>[expires:19921228][0x6D86]",
        "<http://www.stdnetwork.com>[t:n][script:doThis(\"now\")][0xE530]",
        "<http://www.newnetwork.org>[t:network][n:NEW][0x42C3]",
        "<http://www.newsponsor.com>[type:sponsor][s:buyNow()][0xA217]",
        "<http://www.lastsite.com>[n:Last][e:19991231T115959][0x65CE]",
        "<http://www.improvedprogram.com>[t:p][n:The Improved Program][0x1FE4]",
        "<http://www.anothersponsor.net>[t:s][strange:ignore][0xFDCB]",
        "<mailto:info@advsponsor.net>[t:s][0x73BC]", "<news:alt.tv.program>[t:p][141C]"}) {
    const decoder::Url url = only_url(text);
    CHECK(url.url == text.substr(1, text.find('>') - 1));
    CHECK(url.checksum_ok);
  }
  CHECK(!only_url("<http://www.anothersponsor.net>[t:s][strange:ignore][0xFDCA]")
             .checksum_ok);  // As misprinted.
}

TEST_CASE("a URL has its own characters, abbreviations and escapes", "[decoder]") {
  const decoder::Url url =
      only_url("<http://a.example/~x_*>[t:a][n:Caf%E9 %5B1%5D%1b][e:19991231T1159][s:go()][0000]");
  CHECK(url.url == "http://a.example/~x_*");
  CHECK(attribute(url, "type") == "sponsor");
  CHECK(attribute(url, "name") == "Café [1]%1b");
  CHECK(attribute(url, "expires") == "1999-12-31T11:59Z");
  CHECK(attribute(url, "script") == "go()");
}

TEST_CASE("captions may interrupt a URL, TR ends one, and other Text on T2 stays Text", "[decoder]") {
  const Received got = decode(interleave(words(
      "1c2a '<http://www.rec' 1425 'HI' 1c2b 'eivermfr.com>[0x6C1D]' '<http://cut' 1c2a 'a <b> c' 1c2d")));
  REQUIRE(got.all<decoder::Url>().size() == 1);
  CHECK(got.all<decoder::Url>()[0].checksum_ok);
  CHECK(got.captions() == Strings{"HI"});
  CHECK(text_rows(got).back() == "T2 a <b> c");
}

TEST_CASE("the character sets of Table 4", "[decoder]") {
  const Received got = decode(interleave(words("1420 1470 1728 5650 4e44 1729 4751 315b 1724 'ok' 142f")));
  CHECK(got.captions() == Strings{"中文한글ok"});
  CHECK(got.all<decoder::CharacterSet>().at(0).name == "GB 2312-80");
}

}  // namespace line21::test
