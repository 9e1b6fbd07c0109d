// MacCaption files, written out from the layout.
#include "tests/support/support.h"

namespace line21::test {
namespace {

std::string mcc(std::string_view rate, std::string_view lines) {
  return fmt::format("File Format=MacCaption_MCC V2.0\r\n\r\n// A comment\r\nTime Code Rate={}\r\n\r\n{}",
                     rate, lines);
}

/// A CDP at 29.97 with those two triplets, and no checksums.
std::string cdp(std::string_view triplets) { return fmt::format("T12S124F43ZZ72E2{}74ZZ", triplets); }

}  // namespace

TEST_CASE("an MCC's labels give the frames, also across those that drop-frame leaves out", "[decoder]") {
  const std::string lines = fmt::format("00:00:59:29\t{}\n00:01:00:02\t{}\n00:01:00:04\t{}\n", cdp("FCC1C2R"),
                                        cdp("QFD43C4"), cdp("FC4546R"));
  const Received got = receive("a.txt", mcc("30DF", lines));
  CHECK(Words(got.fields.begin() + 3598, got.fields.begin() + 3606) == words("'AB' . . 'CD' . . 'EF' ."));
  CHECK(got.result.info.notices.empty());
  CHECK(receive("a.mcc", mcc("30", lines)).fields.at(3605) == 0x43C4);
  CHECK(receive("a.mcc", mcc("24", "00:00:01:00\t" + cdp("FCC1C2R"))).fields.at(60) == 0xC1C2);
}

TEST_CASE("an MCC may hold line 21 packets, one for each field", "[decoder]") {
  const Received got =
      receive("a.mcc", mcc("30DF", "00:00:00:01.0,12\t6102038C9420A6\n00:00:00:01.1,12\t6102030C0183F6\n"));
  CHECK(got.fields.at(2) == 0x9420);
  CHECK(got.fields.at(3) == 0x0183);
  CHECK(got.result.info.notices.empty());
  CHECK(receive("a.mcc", mcc("30DF", "00:00:00:01\t6102038C942CA6")).result.notices.at(0).code ==
        NoticeCode::file_damaged);
}

TEST_CASE("each field keeps to one kind of packet, though the other is out of step", "[decoder]") {
  const Strings text = {"C1C2", "43C4", "8080", "8080"};
  std::string lines;
  for (std::size_t frame = 0; frame < 4; ++frame) {
    lines += fmt::format("00:00:00:0{0}\t{1}\n00:00:00:0{0}\t6102038C{2}\n00:00:00:0{0}\t6102030C{3}\n",
                         frame, cdp("FC" + text[frame] + "R"), text[(frame + 3) % 4], text[frame]);
  }
  const Words got = receive("a.mcc", mcc("30DF", lines)).fields;
  CHECK(Words(got.begin(), got.begin() + 8) == words("'ABAB' 'CDCD' .*4"));
  CHECK(receive("a.mcc", mcc("30DF", "00:00:00:01\t6102038C94")).result.notices.at(0).code ==
        NoticeCode::file_damaged);
}

TEST_CASE("an MCC that has only CEA-708, or a bad checksum, says so", "[decoder]") {
  CHECK(receive("a.mcc", mcc("30DF", "00:00:00:01\t" + cdp("QFF0221"))).warns("CEA-708"));
  const Received got = receive("a.mcc", mcc("30DF", "00:00:00:01\tT13S134F43ZZ72E2FCC1C2R74ZZ0100"));
  CHECK(got.fields.at(2) == 0xC1C2);
  CHECK(got.result.notices.at(0).code == NoticeCode::file_damaged);
}

TEST_CASE("what is wrong with an MCC is named, with its line", "[decoder]") {
  CHECK(has(refusal("a.mcc", mcc("29", "")), "line 4"));
  CHECK(has(refusal("a.mcc", mcc("24", "00:00:00:24\tT")), "line 6"));
  CHECK(has(refusal("a.mcc", mcc("30", "00:00:00:00\tT?")), "line 6"));
  CHECK(has(refusal("a.mcc", mcc("30", "00:00:00:00\t" + std::string(10, 'O'))), "259"));
  CHECK(has(refusal("a.mcc", mcc("30", "101:00:00:00\tT")), "100 hours"));
}

}  // namespace line21::test
