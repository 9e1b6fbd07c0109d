#include "decoder/formats/timecode.h"
#include "decoder/formats/writer.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

using namespace std::string_literals;

std::string written(const char* format, const Words& fields, const decoder::WriterSettings& settings = {}) {
  const auto writer = decoder::find_output_format(format)->make(settings);
  decoder::Decoder decoder({}, [&](const decoder::Event& event) { writer->event(event); });
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const ReceivedPair pair = pair_of(static_cast<std::int64_t>(i), fields[i]);
    writer->pair(pair, decoder.push(pair));
  }
  decoder.finish(std::ssize(fields) / 2);
  writer->finish();
  return writer->out;
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

/// The forms in which editors save an ASCII text.
Strings as_editors_save(const std::string& text) {
  std::string little;
  std::string big;
  for (const char c : text) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  return {"\xEF\xBB\xBF" + replaced(text, "\n", "\r\n"),
          replaced(text, "\n", "\r"),
          "\xFF\xFE" + little,
          "\xFE\xFF" + big,
          little,
          replaced(text, "\t", "  "),
          replaced(text, "\n", " \n\n"),
          text.substr(0, text.find_last_not_of('\n') + 1)};
}

Words one_field(const Words& fields, std::size_t side) {
  Words out;
  for (std::size_t i = side; i < fields.size(); i += 2) out.push_back(fields[i]);
  return out;
}

Words any_words(int count, std::uint64_t seed) {
  dsp::Random random(seed);
  Words out;
  while (std::ssize(out) < count) {
    const auto bits = static_cast<int>(random.bits() >> 33U);
    const int first = std::array{0x14, 0x10 + (bits >> 8 & 15), bits >> 8 & 15, bits >> 8, 0}[bits % 5];
    const int second = first == 0x14 ? 0x20 + (bits >> 16 & 15) : bits >> 16;
    out.push_back(bits % 31 == 0 ? bits >> 12 & 0xFFFF
                                 : with_parity(first) << 8 | with_parity(first == 0 ? 0 : second));
  }
  return out;
}

}  // namespace

TEST_CASE("timecode", "[decoder]") {
  for (const auto& [frame, label] : {std::pair(1799, "00:00:59;29"),
                                     {1800, "00:01:00;02"},
                                     {17982, "00:10:00;00"},
                                     {107892, "01:00:00;00"}}) {
    CHECK(decoder::timecode(frame) == label);
    CHECK(decoder::parse_timecode(label) == frame);
  }
  CHECK(decoder::parse_timecode("01:00:00:00") == 108000);
  CHECK(!decoder::parse_timecode("00:00:00:30"));
  CHECK(decoder::clock_time(108000) == "01:00:03.600");
  CHECK(decoder::parse_time("1:00.06") == 1800);
  CHECK(!decoder::parse_time("1:75"));
}

TEST_CASE("subtitles have their times, places and styles, and text stays text", "[decoder]") {
  const Words fields = interleave(words("1420 1352 '<b>&-->' 1364 'blue' 112f 'it' 1470 'x' 142f .*29 142c"));
  CHECK(written("srt", fields) == "1\n00:00:00,834 --> 00:00:01,835\n<b>&-->\nblue <i><u>it</u></i>\nx\n\n");
  CHECK(written("txt", fields) == "<b>&-->\nblue it\nx\n");
  std::string vtt = written("vtt", fields);
  vtt.erase(vtt.find("STYLE"), vtt.find("00:00") - vtt.find("STYLE"));
  CHECK(vtt ==
        "WEBVTT\n\n00:00:00.834 --> 00:00:01.835 line:68.67% position:10% "
        "align:left\n\u00A0\u00A0\u00A0\u00A0&lt;b&gt;&amp;--&gt;\n"
        "<c.blue>blue</c><c.blue> </c><c.blue><i><u>it</u></i></c>\n\n00:00:00.834 --> 00:00:01.835 "
        "line:84.67% position:10% align:left\nx\n\n");
  const std::string ttml = written("ttml", fields);
  CHECK(has(
      ttml,
      R"(region="row12" tts:lineHeight="100%" xml:space="preserve">    <span tts:backgroundColor="#000000ff">&lt;b&gt;&amp;--&gt;</span>)"));
  CHECK(has(ttml, R"(tts:color="#0000ff" tts:fontStyle="italic" tts:textDecoration="underline">it<)"));
  CHECK(ttml.ends_with("</tt>\n"));
  CHECK(has(written("srt", interleave(words("1425 'AA' 142d 'BB'"))),
            "00:00:00,434 --> 00:00:00,501\nAA\n\n2\n00:00:00,501"));
  CHECK(has(written("listing", fields),
            "00:00:00;13       13      1  1352   CC1      PAC row 12, column 5, white\n"));
}

TEST_CASE("SCC holds one field, as received", "[decoder]") {
  const Words fields = interleave(words("1420 !4142 . 142f"), words("1520"), 1799, 0);
  CHECK(written("scc", fields) == "Scenarist_SCC V1.0\n\n00:00:59;29\t9420 4142\n\n00:01:00;04\t942f\n\n");
  CHECK(written("scc", fields, {decoder::Service::cc4, false}) ==
        "Scenarist_SCC V1.0\n\n00:00:59:29\t1520\n\n00:01:00:02\t8080\n\n");
}

TEST_CASE("SCC as people save it", "[decoder]") {
  const std::string scc = "Scenarist_SCC V1.0\n\n00:00:00:02\t9420 9470 c8e9 942f\n\n00:00:01;00\t942c\n";
  for (const std::string& variant : as_editors_save(scc))
    CHECK(receive("-", pipe_of(variant)).timed_captions() == Strings{"5-30 Hi"});
  CHECK(receive("A.SCC", "00:00:00:02 9420 9470 C8E9 942F").captions() == Strings{"Hi"});
  const Received bare = receive("a.scc", "00:00:00:02 1420 1470 4869 142f");
  CHECK(bare.captions() == Strings{"Hi"});
  CHECK(bare.warns("without parity"));
  const Received overlapping = receive("a.scc", "00:00:00:02 9420 9470\n00:00:00:03 c8e9 942f");
  CHECK(overlapping.captions() == Strings{"Hi"});
  CHECK(overlapping.warns("line 2"));
  CHECK(receive("a.scc", "00:00:00:02 1520 9470 c8e9 152f").captions(decoder::Service::cc3) == Strings{"Hi"});
  CHECK(receive("a.field2.scc", scc).captions(decoder::Service::cc3) == Strings{"Hi"});
  CHECK(has(refusal("a.scc", replaced(scc, "942c", "94zc")), "line 5: '94zc'"));
  CHECK(has(refusal("a.scc", replaced(scc, ":02", ":32")), "line 3"));
  CHECK(has(refusal("a.scc", scc + std::string(2 << 20, '9')), "limit"));
}

TEST_CASE("pairs tables that have been through an editor or a spreadsheet", "[decoder]") {
  const Words sent = {0x9420, kAbsent, 0x0183, 0x94E5, 0x4142, kNull};
  const std::string table = pairs_table(sent);
  Strings variants = as_editors_save(table);
  variants.push_back("My tape\n" + replaced(table, "\t", ";"));
  variants.push_back('"' + replaced(replaced(table, "\t", "\",\""), "\n", "\"\n\""));
  variants.push_back(
      replaced(replaced(replaced(table, "0183", "183"), "94e5", "9.40E+06"), "----", "#NAME?"));
  variants.push_back(table.substr(table.find('\n') + 1));
  for (const std::string& variant : variants) CHECK(receive("a.pairs", variant).fields == sent);
  CHECK(receive("a.csv", "Bytes,Frame,Field\n9420,1,2\n").fields == Words{kAbsent, kAbsent, kAbsent, 0x9420});
  CHECK(receive("a.pairs", "notes\tbytes\tfield\tframe\n\t9420\t1E+00\t1.00E+00\n# the end\n").fields ==
        Words{kAbsent, kAbsent, 0x9420, kAbsent});
  CHECK(has(refusal("a.pairs", table + "1.08E+05\t1\t21\t8080\tok\n"), "line 8"));
  CHECK(has(refusal("a.pairs", table + "3\t1\t21\t80\0x\tok\n"s), "'80\\x00x' is not four"));
  CHECK(has(refusal("a.pairs", table + "#N/A\t1\t21\t8080\tok\n"), "line 8"));
  CHECK(has(refusal("a.pairs", table + "1\t1\t21\t8080\tok\n"), "line 8"));
  CHECK(has(refusal("a.pairs", table + "3\t1\t21\t80g0\tok\n"), "line 8: '80g0'"));
  CHECK(has(refusal("a.pairs", table + "99999999\t1\t21\t8080\tok\n"), "limit"));
  CHECK(has(refusal("a.csv", "frame,field,bytes\n0,1,2.00E+06\n"), "as text"));  // 20e5, 02e6 or 2e06.
}

TEST_CASE("the carriage formats have the published layouts", "[decoder]") {
  const Words frame = {0x9420, 0x0183};
  CHECK(written("dvd", frame) == "\0\0\1\xB2\x43\x43\1\xF8\x82\xFF\x94\x20\xFE\x01\x83"s);
  CHECK(written("anc", frame) == "\xFF\xFF\x61\x02\x06\x8C\x94\x20\x0C\x01\x83");
  const std::string pes = written("pes", frame + frame);
  REQUIRE(pes.size() == std::size_t{2} * 184);
  CHECK(pes.substr(184, 14) == "\0\0\1\xBD\0\xB2\x84\x80\x24\x21\0\1\x17\x77"s);
  CHECK(pes.substr(45, 13) == "\x99\xC5\3\xF5\x29\x04\xC5\3\xD5\x80\xC1\xFF\x7E");
  CHECK(has(refusal("a.pes", "something else"), "no pes caption packets"));
}

TEST_CASE("any pairs survive each format that keeps bytes", "[decoder]") {
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    INFO("seed " << seed);
    Words sent = any_words(600, seed);
    for (std::size_t side = 0; side < 2; ++side) {
      const std::string scc =
          written("scc", sent, {side == 0 ? decoder::Service::cc1 : decoder::Service::cc3, seed % 2 == 0});
      CHECK(one_field(receive("a.scc", scc, {.scc_field = static_cast<int>(side) + 1}).fields, side) ==
            one_field(sent, side));
    }
    std::ranges::replace(sent, 0, kAbsent);
    sent[seed] = sent[2 * seed + 50] = sent[2 * seed + 51] = kAbsent;
    for (const std::string format : {"pairs", "dvd", "pes", "anc"})
      CHECK(receive("a." + format, pipe_of(written(format.c_str(), sent))).fields == sent);
  }
}

TEST_CASE("any stream decodes, with the cursor and every caption on the grid", "[decoder]") {
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    int faults = 0;
    int captions = 0;
    decoder::Decoder decoder({}, [&](const decoder::Event& event) {
      const auto* caption = std::get_if<decoder::Caption>(&event);
      if (caption == nullptr) return;
      ++captions;
      faults += caption->end_frame <= caption->start_frame || caption->text().empty() ? 1 : 0;
      for (const auto& row : caption->rows)
        faults += row.row < 1 || row.row > 15 || row.column < 1 || row.column > 32 ? 1 : 0;
    });
    std::int64_t index = 0;
    for (const int word : any_words(6000, seed)) {
      decoder.push(pair_of(index, word));
      const auto [row, column] =
          decoder.channel(static_cast<decoder::Service>(index++ % 4)).captions.cursor();
      faults += row < 0 || row >= 15 || column < 0 || column >= 32 ? 1 : 0;
    }
    INFO("seed " << seed);
    CHECK(captions > 0);
    CHECK(faults == 0);
  }
}

TEST_CASE("caption scripts that have been through an editor or a spreadsheet", "[decoder]") {
  const std::string script = "line21 script 1\n1.5\tCC1\tpop-on\tSay \"hi\", then go\n0:03\tcc1\tCLEAR\n";
  Strings variants = as_editors_save(script);
  variants.emplace_back(
      "line21 script 1,,,\n1.5,CC1,pop-on,\"Say \"\"hi\"\", then go\"\n00:00:03;00,CC1,clear,\n");
  variants.emplace_back("line21 script 1;;;\n1,5;CC1;pop-on;\"Say \"\"hi\"\", then go\"\n3;CC1;clear;\n");
  for (const std::string& variant : variants)
    CHECK(receive("a.script", variant).timed_captions() == Strings{"45-90 Say \"hi\", then go"});
}

TEST_CASE("prose joins rows, and has a paragraph for each speaker or pause", "[cli]") {
  const auto row = [](const char* text) {
    return words(fmt::format("1425*2 142d*2 1470*2 '{}' .*20", text));
  };
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(row("IT IS 9:30 AND") + row("ALL IS WELL.") + row(">> IS IT") +
                                              row("INDEED") + words("142c*2 .*200") + row("LATER ON") +
                                              row("ANN: YES"))));
  const std::string prose =
      "[00:00:00] IT IS 9:30 AND ALL IS WELL.\n\n[00:00:02] >> IS IT INDEED\n\n[00:00:11] LATER "
      "ON\n\n[00:00:12] ANN: YES\n";
  CHECK(box.must("line21 decode a.pairs --to prose") == prose);
  CHECK(box.must("line21 decode a.pairs --to prose --roll-up screen") == prose);

  box.write("b.pairs", pairs_table(interleave(row("NO.") + row("NO.") +
                                              words("142c*2 1420*2 1450*2 'NO.' 1470*2 'NEVER' 142f*2"))));
  CHECK(box.must("line21 decode b.pairs --to prose") == "[00:00:00] NO. NO. NO. NEVER\n");
  box.write("c.pairs",
            pairs_table(interleave(row("SLOW") + words("142d*2 1470*2 .*60 'AND ST' .*60 'EADY'"))));
  CHECK(box.must("line21 decode c.pairs --to prose --roll-up screen") == "[00:00:00] SLOW AND STEADY\n");
}

TEST_CASE("SCC lines that are out of order are a loss, and those that merely overlap are not", "[decoder]") {
  const auto first_notice = [](const char* second) {
    return receive("a.scc",
                   fmt::format("Scenarist_SCC V1.0\n\n00:00:10:00\t9420 9420 942f 942f\n\n{}\t942c 942c\n",
                               second))
        .result.notices.at(0)
        .code;
  };
  CHECK(first_notice("00:00:10:02") == NoticeCode::scc_overlap);
  CHECK(first_notice("00:00:02:00") == NoticeCode::scc_out_of_order);
}

}  // namespace line21::test
