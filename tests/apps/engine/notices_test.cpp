// What the user is told, and the captions that are marked as doubtful.
#include "apps/engine/wording/notices.h"

#include <nlohmann/json.hpp>

#include "tests/support/support.h"

namespace line21::test {
namespace {

/// Each as "code first-last".
Strings located(const Received& got) {
  Strings found;
  for (const Notice& notice : got.result.notices) {
    const FrameRange frames = notice.frames.value_or(got.result.frames());
    found.push_back(fmt::format("{} {}-{}", app::kind_of(notice).name, frames.first, frames.last));
  }
  return found;
}

std::string doubts(const Words& first) {
  std::string marks;
  for (const auto& caption : decode(interleave(first)).all<decoder::Caption>())
    marks += caption.doubtful ? '?' : '.';
  return marks;
}

}  // namespace

TEST_CASE("every notice has words, and its code is in the manual", "[cli]") {
  const std::string manual = read_file(LINE21_SOURCE "/docs/notices.md");
  REQUIRE(app::notice_kinds().size() == static_cast<std::size_t>(NoticeCode::output_beside) + 1);
  for (const app::NoticeKind& kind : app::notice_kinds()) {
    INFO(kind.name);
    CHECK(has(manual, fmt::format("| `{}` | {} |", kind.name, kind.loss ? "Yes" : "No")));
    CHECK(!has(app::message_of({kind.code, 2}, {}), "{"));
  }
}

TEST_CASE("a gap is a loss if it is short or cuts into data", "[cli]") {
  CHECK(located(decode(interleave(words("-*99 .*20") + pop_on("HI"), words("-*99"), 0))).empty());
  CHECK(located(decode(interleave(words(". - .*400 !4141 .")))) ==
        Strings{"fields_lost 13-13", "parity_errors 414-414"});
  CHECK(located(decode(interleave({}, words(". -*99 .")))) == Strings{"no_waveform 13-111"});
  CHECK(located(decode(interleave({}, words("1520 -*99 .")))) == Strings{"fields_lost 13-111"});
  CHECK(
      located(decode(interleave(words("- .*200") + words("- .*200") + words("- .*200 - .*300 - .*200 - ."))))
          .size() == 4);
}

TEST_CASE("a warning names its field", "[cli]") {
  CHECK(decode(interleave({}, words("1520 -*9 ."))).warns("on field 2, the waveform is lost in 9 fields"));
  CHECK(decode(interleave(words("!4141"))).warns("on field 1, parity fails in 1 pair"));
  CHECK(decode(interleave(words("!4141"), words("!4141"))).warns("on both fields, parity fails in 2 pairs"));
  CHECK(decode(interleave({}, pop_on("HI", 2) + words("152c"), 0))
            .warns("on field 2, the display gate hid 1 caption"));

  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(words("!4141"), words("!4141 1520 -*9 ."))));
  const auto notices = nlohmann::json::parse(box.must("line21 info a.pairs --json"))["notices"];
  CHECK(notices[0]["code"] == "fields_lost");
  CHECK(notices[0]["field"] == 2);
  CHECK(notices[1]["code"] == "parity_errors");
  CHECK(notices[1]["field"].is_null());
}

TEST_CASE("info, check and the report speak in words, and not in the keys of their JSON", "[cli]") {
  const Sandbox box;
  box.write("a.script",
            "0 XDS call-letters WXYZ\n0 XDS length 1:30\n0 XDS copy never\n0 XDS time-zone -5\n9 end\n");
  const std::string info = box.must("line21 info a.script");
  CHECK(has(info, "call letters: WXYZ"));
  CHECK(has(info, "length: 90 min"));

  CHECK(!has(info, "_"));
  box.must("line21 synth a.script -o a.u8 --duration 3 --high-ire 70 && line21 report a.u8 -o a.html");
  const std::string table = box.run("line21 check a.u8").out;
  CHECK(has(table, "): data high, data swing"));
  CHECK(!has(table, "_"));
  CHECK(!has(box.read("a.html"), "high_ire"));
  CHECK(has(box.read("a.html"), "offset from UTC: -5 h"));
}

TEST_CASE("a caption is doubtful only if the damage fell while it was being sent", "[cli]") {
  const Words idle = words(".*9");
  CHECK(doubts(pop_on("ONE") + words("1420*2 1470*2 'TW' - 142f*2") + pop_on("SIX")) == ".?.");
  CHECK(doubts(pop_on("ONE") + idle + words("- !4141") + idle + pop_on("TWO")) == "..");
  CHECK(doubts(words("1420*2 1470*2 'AB' 142f -") + pop_on("TWO")) == "?.");
  CHECK(doubts(words("1420*2 1470*2 'AB' .*50 - .*50 142f*2")) == "?");
  CHECK(doubts(words("1425 142d 'ONE' .*9 142d 'TW' !4141 .*9 142d 'SIX' .*9 - .*9")) == ".?.");
}

TEST_CASE("a ghost is not called a dropout", "[cli]") {
  for (const dsp::Echo ghost : {dsp::Echo{2, 0.4}, {1.2, -0.4}, {4, 0.35}}) {
    auto settings = dump();
    settings.impairments.snr_db = 26;
    settings.impairments.ghosts = {ghost};
    const Words sent = interleave(pop_on("THE FERRY LEAVES AT NOON.") + pop_on("BRING A WARM COAT."), {}, 30);
    const Received got = receive("a.u8", stored(transmit(sent, settings)), dump_options());
    INFO(ghost.delay_us);
    CHECK(got.fields == sent);
    CHECK(located(got).empty());
  }
}

TEST_CASE("the terminal, info, the manifest and the report give the same notices", "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(words("1420*2 1470*2 'AB' - 'CD' 142f*2"))));
  const auto notices = nlohmann::json::parse(box.must("line21 info a.pairs --json"))["notices"];
  REQUIRE(notices.size() == 1);
  CHECK(notices[0]["loss"] == true);
  CHECK(notices[0]["first_frame"] == 17);
  const auto message = notices[0]["message"].get<std::string>();
  for (const char* command : {"decode a.pairs -o a.jsonl", "fields a.pairs", "report a.pairs -o a.html",
                              "decode a.pairs --output-dir out"}) {
    const Run run = box.run(fmt::format("line21 {} --strict", command));
    CHECK(run.status == 1);
    CHECK(has(run.err, message));
  }
  CHECK(box.run("line21 decode a.pairs --output-dir out --strict").status == 1);
  CHECK(nlohmann::json::parse(box.read("out/manifest.jsonl"))["notices"] == notices);
  CHECK(has(box.read("a.html"), message));
  CHECK(has(box.read("a.html"), "A<u>B</u><u>C</u>D <mark>doubtful"));
  CHECK(has(box.read("a.jsonl"), "\"doubtful\":true"));
}

TEST_CASE("text that SRT players would hide brings a warning", "[cli]") {
  const Sandbox box;
  box.write("tag.pairs", pairs_table(interleave(pop_on("<LAUGHS> NO"))));
  box.write("plain.pairs", pairs_table(interleave(pop_on(">> 1 < 2 > 0"))));
  CHECK(has(box.run("line21 decode tag.pairs").err, "for a tag"));
  box.must("line21 decode tag.pairs --to vtt --strict && line21 decode plain.pairs --strict");
}

}  // namespace line21::test
