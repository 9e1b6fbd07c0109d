// 47 CFR 79.101 and CTA-608-E Annex C. Streams are written out from the code tables.

#include "tests/support/support.h"

namespace line21::test {
namespace {

using decoder::Caption;
using decoder::Service;

Received on_field_1(std::string_view notation) { return decode(interleave(words(notation))); }

/// The pop-on caption that `body` loads on row 15.
Caption loaded(const std::string& body) {
  return on_field_1("1420 1470 " + body + " 142f").all<Caption>().at(0);
}

/// Each row as "row,column", then its spans with whatever is not plain in braces.
std::string layout(const Caption& caption) {
  std::string out;
  for (const auto& row : caption.rows) {
    out += fmt::format("{}{},{} ", out.empty() ? "" : " / ", row.row, row.column);
    for (const auto& [text, style] : row.spans) {
      std::string marks = style.colour == decoder::Colour::white ? "" : std::string(name_of(style.colour));
      if (style.background != decoder::Colour::black) marks += fmt::format("/{}", name_of(style.background));
      if (style.opacity != decoder::Opacity::opaque) marks += fmt::format("/{}", name_of(style.opacity));
      marks += fmt::format("{}{}{}", style.italic ? "+i" : "", style.underline ? "+u" : "",
                           style.flash ? "+f" : "");
      out += marks.empty() ? text : fmt::format("{{{}:{}}}", marks, text);
    }
  }
  return out;
}

}  // namespace

TEST_CASE("the three character sets", "[decoder]") {
  CHECK(loaded("'*\\^_`{|}~' 7f00").text() == "áéíóúç÷Ññ█");
  CHECK(loaded("1130 1131 1132 1133 1134 1135 1136 1137 1138 1139 113a 113b 113c 113d 113e 113f").text() ==
        "®°½¿™¢£♪à èâêîôû");
  for (const auto& [first, wanted] :
       {std::pair(0x12, "ÁÉÓÚÜü‘¡*'—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»"), {0x13, "ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤│ÅåØø┌┐└┘"}}) {
    std::string body;
    for (int second = 0x20; second < 0x40; ++second) body += fmt::format("'-' {:02x}{:02x} ", first, second);
    CHECK(loaded(body).text() == wanted);
  }
  CHECK(loaded("1220 'B'").text() == "ÁB");  // In column 1 there is no stand-in to replace.
}

TEST_CASE("repeats and parity", "[decoder]") {
  CHECK(loaded("1137*2 'A' 1137*3 'A' 1137*4").text() == "♪A♪♪A♪♪");
  CHECK(loaded("1137 . 1137 - 1137").text() == "♪♪♪");
  CHECK(loaded("'AA' 'AA'").text() == "AAAA");
  CHECK(loaded("!c142 !41c2").text() == "A██B");
  CHECK(loaded("'A' !91b7 1137").text() == "A♪");
  CHECK(loaded("'A' !1137 1137").text() == "A█7♪");
  CHECK(loaded("'A' 1137 !1137").text() == "A♪");
  CHECK(loaded("'A' 1137 !d137").text() == "A♪");
  CHECK(loaded("'A' !11b7 1137").text() == "A♪");
  CHECK(loaded("'A' 0142 1422 1060 'C'").text() == "ABC");
}

TEST_CASE("the cursor", "[decoder]") {
  const std::string row(31, 'A');
  CHECK(loaded("'" + row + "BCD'").text() == row + "D");
  CHECK(loaded("'" + row + "B' 1421 'C'").text() == row.substr(1) + "C");
  CHECK(loaded("1421 'AB' 1421 'C'").text() == "AC");
  CHECK(loaded("'ABCDEFGH' 1472 1721 1424").text() == "ABCDE");
  CHECK(loaded("'ABCD' 1470 1722 'x'").text() == "ABxD");
  CHECK(layout(loaded("147e 1723 1722 'AB'")) == "15,32 B");
  CHECK(layout(loaded("1154 'A' 1050 'B' 137a 'C' 142d 'D'")) == "1,9 A / 11,1 B / 13,21 CD");
}

TEST_CASE("attributes", "[decoder]") {
  CHECK(layout(loaded("1468 112f 1428 'A'")) == "15,3 {red+i+u+f:A}");  // The rule's own test.
  CHECK(layout(loaded("146e 'A' 1122 'B' 1139 'C'")) == "15,1 {+i:A}{green: B C}");
  CHECK(layout(loaded("1468 'ABCD' 1473 'E'")) == "15,1 {red:ABCDE}");   // C.7
  CHECK(layout(loaded("'ABCD' 1128 'EF' 1472 'x'")) == "15,1 ABCDxEF");  // C.7
  CHECK(layout(loaded("1468 'A' 1440 'B'")) == "14,1 B / 15,1 {red:A}");
  CHECK(layout(loaded("'A ' 1025 'B ' 172d 'C'")) == "15,1 A{/blue/semi-transparent: B}{/transparent: C}");
  CHECK(layout(loaded("' ' 1020 ' ' 172e 'A'")) == "15,3 {black/white:A}");
}

TEST_CASE("pop-on has two memories", "[decoder]") {
  CHECK(on_field_1("1420 1470 'AA' 142f 1470 'BB' 142f . 142f 142c").timed_captions() ==
        Strings{"15-18 AA", "18-20 BB", "20-21 AA"});
  CHECK(on_field_1("1420 1470 'AA' 142e 142f").captions().empty());
  CHECK(on_field_1("1420 1470 'AA' 1425 142f").captions().empty());
}

TEST_CASE("roll-up gives each row once, until it leaves the screen", "[decoder]") {
  const Received got = on_field_1("1425 'AA' 142d 'BB' 1425 'bb' 142d 'CC' 142c");
  CHECK(got.timed_captions() == Strings{"13-18 AA", "15-20 BBbb", "19-20 CC"});
  CHECK(got.all<Caption>()[0].next_row_frame == 15);
  CHECK(on_field_1("1427 'AA' 142d 'BB' 142d 'CC' 1425").timed_captions()[0] == "13-18 AA");
  CHECK(on_field_1("1425 'AA' 142d 1570 'BB' 1420 1429").timed_captions() == Strings{"13-21 AA", "16-21 BB"});
  CHECK(layout(on_field_1("1427 1150 'AA'").all<Caption>()[0]) == "4,1 AA");  // C.4
  CHECK(on_field_1("1420 1470 'AA' 142f 1425").timed_captions() == Strings{"15-16 AA"});
  CHECK(on_field_1("1425 'AA' 142f . 142f").timed_captions() == Strings{"13-14 AA", "16-19 AA"});  // C.11
  CHECK(on_field_1("1425 'ABC' 1421 'D' 1470 'XYZ'").captions() == Strings{"ABD", "XYZ"});
}

TEST_CASE("paint-on is a caption for each burst, and loses no text", "[decoder]") {
  CHECK(on_field_1("1429 1470 'A' .*3 'B' .*3 'C' 142c").timed_captions() == Strings{"14-23 ABC"});
  CHECK(on_field_1("1429 1450 'AA' .*60 1470 'BB'").captions() == Strings{"AA", "AA\nBB"});
  CHECK(on_field_1("1429 1470 'ABCD' 1470 'WXYZ' 1470 1424").captions() == Strings{"ABCD", "WXYZ"});
  CHECK(on_field_1("1420 1470 'ABCD' 142f 1429 1470 'xy'").captions() == Strings{"ABCD", "xyCD"});
}

TEST_CASE("the four channels, Text and XDS keep apart", "[decoder]") {
  const Received got =
      decode(interleave(words("1420 1470 'AA' 1c20 1c70 'BB' 142b 'xx' 142e 1420 'aa' 142f 1c2f"),
                        words("1520 1470 'CC'") + xds(1, 3, "zz") + words("'zz' 1520 'cc' 152f 1d25 'DD'")));
  CHECK(got.captions(Service::cc1) == Strings{"aa"});  // ENM acts on captions even amid Text (C.16).
  CHECK(got.captions(Service::cc2) == Strings{"BB"});
  CHECK(got.captions(Service::cc3) == Strings{"CCcc"});
  CHECK(got.captions(Service::cc4) == Strings{"DD"});
}

TEST_CASE("a capture that starts in mid-caption keeps what it can, and leaks nothing", "[decoder]") {
  CHECK(on_field_1("'END OF ROW' 1426 142d 1470 'NEXT'").captions() == Strings{"END OF ROW", "NEXT"});
  CHECK(on_field_1("'TOP' 1470 'BOTTOM' 142c 142f").captions() == Strings{"TOP\nBOTTOM"});
  CHECK(on_field_1("'TAIL' 1420 142f").captions() == Strings{"TAIL"});
  CHECK(on_field_1("'ONE' 142d 'TWO'").captions() == Strings{"ONE", "TWO"});
  CHECK(on_field_1("'example.com>[n:x]' 1425 'HI'").captions() == Strings{"HI"});
  CHECK(on_field_1("'text' 142d 142a 1425 'HI'").captions() == Strings{"HI"});
  const Received unknown = on_field_1("'what' 1420 1450 'HI' 142f");
  CHECK(unknown.captions() == Strings{"HI"});
  CHECK(unknown.warns("4 characters"));
  CHECK(decode(interleave({}, words("'TLE' 0f20 1525 'HI'"))).captions(Service::cc3) == Strings{"HI"});
}

TEST_CASE("the gate enables on the 12th good frame and disables on the 45th bad one", "[decoder]") {
  const Words first = words(".*11 !8000 1420 1470 'HI' 142f 1470 'NO' .*6 -*44 . !8000*20 -*25 .*12 142f");
  const Received got = decode(interleave(first, {}, 0));
  Strings changes;
  for (const auto& display : got.all<decoder::Display>())
    changes.push_back(fmt::format("{} {} {}", display.field, display.frame, display.enabled));
  CHECK(changes == Strings{"2 11 true", "1 23 true", "1 113 false", "1 125 true"});
  CHECK(got.timed_captions() == Strings{"23-113 HI"});  // Kept while counting; and both memories were erased.
}

TEST_CASE("hidden captions are counted, and --no-gate shows them", "[decoder]") {
  const Words fields = interleave(words("1420 1470 'HI' 142f 142c -*3"), xds(1, 3, "XD"), 0, 0);
  const Received gated = decode(fields);
  CHECK(gated.captions().empty());
  CHECK(gated.warns("hid 1 caption"));
  CHECK(gated.warns("--no-gate"));
  CHECK(gated.all<decoder::Xds>().size() == 1);
  CHECK(decode(fields, {.decoder = {.use_gate = false}}).timed_captions() == Strings{"3-4 HI"});
}

}  // namespace line21::test
