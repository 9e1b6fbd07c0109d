// Captions as the viewer had them: none lost, none out of order, and none shown before its time.

#include <random>
#include <utility>

#include "tests/support/support.h"

namespace line21::test {
namespace {

using decoder::Caption;
using decoder::Service;

Received shown(std::string_view notation, decoder::RollUp roll_up = decoder::RollUp::row) {
  app::Decoding options;
  options.decoder.roll_up = roll_up;
  return decode(interleave(words(notation)), options);
}

decoder::StyledRow first_row(const std::string& body) {
  return shown("1420 " + body + " 142f").all<Caption>().at(0).rows.at(0);
}

}  // namespace

TEST_CASE("a background code with no space before it takes no cell and erases none", "[decoder]") {
  const auto row = first_row("1470 'AB' 1024 'CD'");
  CHECK(row.text() == "ABCD");
  CHECK(row.spans.at(1).style.background == decoder::Colour::blue);
  CHECK(first_row("1470 1020 172e 'AB'").column == 1);
  CHECK(first_row("1470 'AB ' 1024 'CD'").text() == "AB CD");
}

TEST_CASE("the left of a row", "[decoder]") {
  CHECK_FALSE(first_row("1473 1421 . 1421 'AB'").spans[0].style.underline);
  CHECK(first_row("1473 'X' 1421 'AB'").spans[0].style.underline);
  CHECK(first_row("1472 1220 'B'").column == 5);
  CHECK(first_row("1472 'A' 1220 'B'").text() == "ÁB");
}

TEST_CASE("a rewritten roll-up row waits for the rows above it", "[decoder]") {
  CHECK(shown("1426 142d 1470 'ONE' .*30 142d 1470 'TOW' 1470 1424 'TWO' .*30 142c").captions() ==
        Strings{"ONE", "TOW", "TWO"});
}

TEST_CASE("cues are in order and have length, whatever noise does", "[decoder]") {
  const Words clean = words(
      "1426*2 142d*2 1470*2 'A ROW OF WORDS' .*9 1426*2 142d*2 1350*2 'MORE' 1421*2 'E' .*50 "
      "1429*2 1450*2 'PAINT' 1424*2 .*20 1420*2 1470*2 'POP' 142f*2 .*9 142c*2");
  std::mt19937 random(7);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  for (int trial = 0; trial < 60; ++trial) {
    Words noisy = clean + clean + clean + clean;
    for (int& word : noisy) {
      const auto fate = random() % 25;
      if (fate == 0) word = kAbsent;
      if (fate == 1) word ^= 1 << random() % 16;
      if (fate == 2) word = clean[random() % clean.size()];
    }
    app::Decoding options;
    options.decoder.roll_up = static_cast<decoder::RollUp>(trial % 2);
    std::int64_t last = 0;
    const auto captions = decode(interleave(noisy), options).all<Caption>();
    REQUIRE_FALSE(captions.empty());
    for (const Caption& each : captions) {
      if (each.service != Service::cc1) continue;
      REQUIRE(each.start_frame >= std::exchange(last, each.start_frame));
      REQUIRE(each.next_row_frame.value_or(each.end_frame) > each.start_frame);
    }
  }
}

TEST_CASE("any one wrong bit in a letter costs that letter, on either field", "[decoder]") {
  for (int bit = 0; bit < 16; ++bit) {
    Words text = words("'HO DAY'");
    text[0] ^= 1 << bit;
    const Words row = words("1525 152d 1470") + text;
    const std::string expected = bit < 8 ? "H█ DAY" : "█O DAY";
    CHECK(decode(interleave(row)).captions() == Strings{expected});
    CHECK(decode(interleave({}, row)).captions(Service::cc3) == Strings{expected});
  }
  CHECK(shown("1425 1470 'OK' .*5 !8180 .*5 !8000 'AY'").captions() == Strings{"OKAY"});
}

TEST_CASE("a stray character set code does not last", "[decoder]") {
  const std::string later = " 'ONE!' 142f*2 .*30 1420*2 142e*2 1470*2 'LATER!' 142f*2";
  CHECK(shown("1420*2 1470*2 1728 1721" + later).captions() == Strings{"ONE!", "LATER!"});
  CHECK(shown("1420 1470 1728" + later).captions().at(1) == "LATER!");
  CHECK(shown("1420 1470 1728*2" + later).captions().at(1) != "LATER!");
}

TEST_CASE("text that was read before it was backspaced is kept", "[decoder]") {
  CHECK(shown("1425 1470 'NO' .*100 '!' 1421 . 1421 . 1421 'YES'").captions() == Strings{"NO", "YES"});
  CHECK(shown("1425 1470 'NO' .*10 1421 . 1421 'YES'").captions() == Strings{"YES"});
}

TEST_CASE("slow painting is cut, at a word where it can be", "[decoder]") {
  CHECK(shown("1429 1470 'ON' .*40 'E ' .*40 'TW' .*40 'O ' .*40 'END'").captions() ==
        Strings{"ONE TWO", "ONE TWO END"});
}

TEST_CASE("roll-up by the screen", "[decoder]") {
  const std::string rows =
      "1425*2 142d*2 1470*2 'A.' . 1425*2 142d*2 1470*2 'B.' .*20 1425*2 142d*2 1470*2 .*60 'C.' .*20 142c";
  CHECK(shown(rows, decoder::RollUp::screen).timed_captions() ==
        Strings{"18-22 A.", "22-49 A.\nB.", "49-113 B.", "113-134 B.\nC."});

  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(words(rows))));
  CHECK(has(box.run("line21 decode a.pairs").err, "--roll-up screen"));
  const Run whole = box.run("line21 decode a.pairs --roll-up screen");
  CHECK(has(whole.out, "A.\nB.\n"));
  CHECK_FALSE(has(whole.err, "--roll-up"));
}

TEST_CASE("WebVTT defines its classes when it has any", "[cli]") {
  const Sandbox box;
  box.write("plain.pairs", pairs_table(interleave(pop_on("PLAIN"))));
  box.write("red.pairs", pairs_table(interleave(pop_on("PLAIN") + words("1420 1468 'RED' 142f"))));
  CHECK_FALSE(has(box.must("line21 decode plain.pairs --to vtt"), "STYLE"));
  const std::string red = box.must("line21 decode red.pairs --to vtt");
  CHECK(has(red, "::cue(.red) { color: #ff0000; }"));
  CHECK(red.rfind("::cue") < red.find("-->"));
}

TEST_CASE("TTML has a language, and at most four regions at once", "[cli]") {
  const Sandbox box;
  box.write("a.pairs",
            pairs_table(interleave(words("1420 1140 'A' 1160 'B' 1240 'C' 1260 'D' 1470 'E' 142f . 142c"),
                                   words(".*40") + xds(1, 7, "\x50\x4c"))));
  const std::string ttml = box.must("line21 decode a.pairs --to ttml");
  CHECK(has(ttml, "xml:lang=\"es\""));
  CHECK(has(ttml, "region=\"grid\""));
  CHECK_FALSE(has(ttml, "region=\"row"));
  CHECK(has(box.must("line21 decode a.pairs --to ttml --language fr-CA"), "xml:lang=\"fr-CA\""));
  CHECK(box.run("line21 decode a.pairs --to ttml --language '\"en'").status == 2);
}

TEST_CASE("the manual's recipe puts captions into an access copy", "[video]") {
  const Sandbox box;
  const std::string manual = read_file(LINE21_SOURCE "/docs/decoding.md");
  const std::size_t recipe = manual.find("```sh\n", manual.find("## An access copy")) + 6;
  box.write("a.script", "0.5 CC1 pop-on HELLO AGAIN\n1.5 CC1 clear\n1.6 end\n");
  box.must(
      "line21 decode a.script -o a.pairs && ffmpeg -v error -f lavfi -i color=s=64x48:d=2 -c:v ffv1 "
      "tape.mkv");
  std::string commands = manual.substr(recipe, manual.find("```", recipe) - recipe);
  commands.replace(commands.find("tape.mkv"), 8, "a.pairs");  // The picture here has no line 21 of its own.
  box.must("set -e\n" + commands);
  CHECK(has(box.must("ffmpeg -v error -i access.mp4 -f srt -"), "HELLO AGAIN"));
}

}  // namespace line21::test
