// The program as a user meets it.

#include <nlohmann/json.hpp>

#include "tests/support/support.h"

namespace line21::test {
namespace {

constexpr const char* kDumpOptions = " --lines 21,284 --line-length 720 --rate 13.5M";

}  // namespace

TEST_CASE("every test vector gives the results stored beside it", "[cli]") {
  const Sandbox box;
  int compared = 0;
  for (const auto& entry : std::filesystem::directory_iterator(LINE21_SOURCE "/testvectors")) {
    const std::filesystem::path input = entry.path().stem();  // NAME.scc.srt is the result for NAME.scc.
    if (!input.has_extension()) continue;
    const std::string format = entry.path().extension().string().substr(1);
    INFO(entry.path());
    CHECK(box.must(fmt::format("line21 decode ../source/testvectors/{} --to {}", input.string(), format)) ==
          read_file(entry.path()));
    ++compared;
  }
  CHECK(compared >= 5);
}

TEST_CASE("one pass writes several files, and the summary says what was found", "[cli]") {
  const Sandbox box;
  box.write("tape.raw", stored(transmit(interleave(pop_on("HI"), words("!4141"), 4, 1), composite())));
  const Run run = box.run("line21 decode tape.raw -o tape.srt -o TAPE.SCC -o tape.pairs");
  CHECK(run.status == 0);
  CHECK(run.out.empty());
  for (const char* part : {"u8, 8.0559 MS/s", "28 fields read", "1 parity error", "CC1 (1 caption)"})
    CHECK(has(run.err, part));
  CHECK(box.read("tape.srt") == "1\n00:00:00,367 --> 00:00:00,467\nHI\n\n");
  CHECK(box.files() == Strings{"TAPE.SCC", "tape.pairs", "tape.raw", "tape.srt"});
  CHECK(box.must("line21 decode - < tape.raw") == box.read("tape.srt"));
  CHECK(box.must("cat tape.pairs | line21 decode - --to pairs") == box.read("tape.pairs"));
  CHECK(
      has(box.must("line21 decode tape.pairs --to scc --start-timecode '01:00:00;00'"), "01:00:00;04\t9420"));
  CHECK(has(box.must("line21 decode tape.pairs --to scc --start-timecode 01:00:00:00 --non-drop"),
            "01:00:00:04\t9420"));
}

TEST_CASE("an empty channel points to one that is not, and --channel all writes no empty files", "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(words("1c2a 'NEWS' 1c2d"), pop_on("HOLA", 2))));
  CHECK(has(box.run("line21 decode a.pairs").err, "CC1 is empty, but CC3 is not"));
  box.must("line21 decode a.pairs --channel all -o out.vtt -o out.scc");
  CHECK(box.files() == Strings{"a.pairs", "out.CC3.vtt", "out.T2.vtt", "out.field1.scc", "out.field2.scc"});
  CHECK(has(box.must("ffmpeg -v error -i out.CC3.vtt -f srt -"), "HOLA"));
}

TEST_CASE("bad input gets one line and status 2, and earlier work is kept", "[cli]") {
  const Sandbox box;
  box.write("kept.srt", "earlier work");
  box.write("empty.raw", "");
  box.write("a.pairs", pairs_table(interleave(pop_on("HI"))));
  box.write("broken.pairs", box.read("a.pairs") + "nonsense\n");
  const std::vector<std::pair<const char*, const char*>> cases = {
      {"decode missing.raw -o kept.srt", "missing.raw: cannot be opened"},
      {"decode empty.raw -o kept.srt", "empty"},
      {"decode . -o kept.srt", "folder"},
      {"decode broken.pairs -o kept.srt", "line 48"},
      {"decode a.pairs -o ./a.pairs", "is the input"},
      {"decode - -o a.pairs < a.pairs", "is the input"},
      {"decode a.pairs -o kept.srt -o no/such.srt", "cannot write no/such.srt"},
      {"decode a.pairs -o kept.srt -o kept.srt", "twice"},
      {"decode a.pairs -o a.doc", "--to"},
      {"decode a.pairs --rate fast", "8fsc"},
      {"decode a.pairs --channel CC5", "CC4"},
      {"decode a.pairs --lines 21-", "21,284"},
      {"decode a.pairs --block TV-15", "TV-14"},
      {"decode a.pairs a.pairs", "--output-dir"},
      {"decode a.pairs > /dev/full", "standard output"},
      {"decode --nonsense a.pairs", "--help"},
      {"check a.pairs", "no waveform"},
      {"serve a.pairs --port kept.srt", "serial port"},
      {"synth a.pairs -o a.mp4", ".flac"},
      {"", "--help"},
      {"decode \"$(printf 'a\\033[2J\\nb')\"", "a\\x1b[2J\\x0ab"}};
  for (const auto& [arguments, wanted] : cases) {
    const Run run = box.run(fmt::format("line21 {}", arguments));
    INFO(arguments << ": " << run.err);
    CHECK(run.status == 2);
    CHECK(has(run.err, wanted));
    CHECK(std::ranges::count(run.err, '\n') == 1);
  }
  box.write("blank.raw", stored(transmit(Words(6, kAbsent), composite())));
  CHECK(box.run("line21 decode blank.raw -o kept.srt").status == 1);
  CHECK(box.run("line21 info blank.raw").status == 0);
  CHECK(box.read("kept.srt") == "earlier work");
  CHECK(box.files() == Strings{"a.pairs", "blank.raw", "broken.pairs", "empty.raw", "kept.srt"});
}

TEST_CASE("info, check and fields answer in JSON and by their exit status", "[cli]") {
  const Sandbox box;
  box.must(
      "line21 synth ../source/testvectors/demo.script -o a.s16 --lines 21,284 --rate 27M --high-ire 45 --snr "
      "40 --reverse-fields all");
  const std::string input = " a.s16 --lines 21,284 --json";
  const auto info = nlohmann::json::parse(box.must("line21 info --fields swap" + input));
  CHECK(info["sample_rate_hz"] == 27e6);
  CHECK(info["frames"] == 360);
  CHECK(info["station"]["network"] == "Example TV");
  CHECK(info["broadcast"]["local_time"] == "1994-04-11T20:32-04:00");
  CHECK(info["programs"][0]["rating"] == "TV-G");

  CHECK(nlohmann::json::parse(box.must("line21 check" + input))["verdict"] ==
        "inconclusive");  // A dump cannot show A.
  const Run strict = box.run("line21 check --profile encoder" + input);
  const auto high = nlohmann::json::parse(strict.out)["fields"][1]["measurements"]["high_ire"];
  CHECK(strict.status == 1);
  CHECK(high["verdict"] == "fail");
  CHECK(high["min"] == 48);
  CHECK(high["uncertainty"] == 0.25);

  const Run fields = box.run("line21 fields" + input);
  CHECK(fields.status == 1);
  CHECK(nlohmann::json::parse(fields.out)["spans"][0]["order"] == "reversed");
  CHECK(has(box.run("line21 fields a.s16 --lines 21,284").out, "field 1 has 15 XDS packets"));
}

TEST_CASE("the report is one page in which text stays text, and is written when nothing decodes", "[cli]") {
  const Sandbox box;
  box.write("<i>.u8", stored(transmit(interleave(pop_on("<script>x</script>"), xds(1, 3, "<b>&")), dump())));
  box.must(fmt::format("line21 report '<i>.u8' -o a.html{}", kDumpOptions));
  const std::string page = box.read("a.html");
  for (const char* part : {"&lt;script&gt;x", "&lt;b&gt;&amp;", "report: &lt;i&gt;.u8", "Eye diagram",
                           "Spectrum", "Blanking interval", "Timeline", "Rise time"})
    CHECK(has(page, part));
  for (const char* part : {"<script", "<i>", "http:", "https:"}) CHECK(!has(page, part));

  box.write("blank.raw", stored(transmit(Words(6, kAbsent), composite())));
  box.write("flat.raw", std::string(300000, '\x80'));
  CHECK(box.run("line21 report blank.raw -o b.html").status == 1);
  CHECK(has(box.read("b.html"), "What line 21 holds"));
  CHECK(box.run("line21 report flat.raw -o c.html").status == 1);
  CHECK(has(box.read("c.html"), "no video sync"));
}

TEST_CASE("the report of two hours at the fullest stays under 5 MB", "[cli]") {
  const Sandbox box;
  std::string scc;
  for (int line = 0; line < 1080; ++line) {
    scc += "00:00:00;00";
    for (int i = 0; i < 50; ++i) scc += " 9425 94ad 2626 bcbc";
    scc += '\n';
  }
  box.write("long.scc", scc);
  box.must("line21 report long.scc -o a.html");
  CHECK(box.read("a.html").size() < 4'000'000);  // The pictures of a waveform add under 1 MB.
  CHECK(has(box.read("a.html"), "more are left out"));
}

TEST_CASE("synth writes FLAC at a rate past 16 bits of kHz", "[cli]") {
  const Sandbox box;
  const Words sent = random_fields(3);
  box.write("a.pairs", pairs_table(sent));
  box.must("line21 synth a.pairs -o a.flac --rate 20fsc");
  CHECK(receive(box.path("a.flac")).fields == sent);
}

TEST_CASE("synth places a short row over the waveform", "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(random_fields(3)));
  box.must(std::string("line21 synth a.pairs -o a.u8") + kDumpOptions);
  CHECK(receive("a.pairs", box.must(std::string("line21 decode a.u8 --to pairs") + kDumpOptions)).fields ==
        random_fields(3));
}

TEST_CASE("play draws the screen in colour", "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(words("1420 1468 'RED' 142f"))));
  CHECK(has(box.must("line21 play a.pairs --speed 1000"), "│\x1B[0;91;40mRED"));
}

TEST_CASE("play pauses on space and stops on q", "[cli]") {
  const Sandbox box;
  box.write("a.script", "0 CC1 paint-on HELLO\n3600 end\n");
  // Each key waits for the screen to show that the last was taken.
  box.must(R"(seen() { for i in $(seq 600); do grep -qs "$1" screen && break; sleep 0.1; done; }
{ seen HELLO; printf ' '; seen paused; printf q; seen services; } | timeout 200 script -qefc 'line21 play a.script' screen)");
  CHECK(has(box.read("screen"), "paused"));
  CHECK(has(box.read("screen"), "services: CC1"));
}

TEST_CASE("on a pipe, events come out while it is open, and Ctrl-C leaves whole files", "[cli]") {
  const Sandbox box;
  box.write("a.u8", stored(transmit(interleave(pop_on("FIRST") + words("142c"), {}, 4, 1), composite())));
  // The pipe stays open one frame after the erasure. The wait is only a bound, not a timing.
  box.must(
      R"(mkfifo pipe; line21 decode pipe --sample-format u8 -o - -o a.ttml -o a.jsonl > live.srt & job=$!; exec 3> pipe; cat a.u8 >&3
              tries=0; until grep -q FIRST live.srt; do sleep 0.05; tries=$((tries + 1)); [ $tries -lt 1200 ] || exit 9; done
              kill -INT $job; wait $job)");
  CHECK(has(box.read("a.ttml"), "FIRST"));
  CHECK(box.read("a.ttml").ends_with("</tt>\n"));
  CHECK(box.read("a.jsonl").ends_with("\"partial\":false}\n"));
}

TEST_CASE("every command's help has an example, and the manual page has every option", "[cli]") {
  const Sandbox box;
  std::string manual = read_file(LINE21_SOURCE "/docs/line21.1");
  std::erase(manual, '\\');
  CHECK(box.must("line21 --version").starts_with("line21 1."));
  for (const std::string command :
       {"decode", "merge", "info", "check", "lint", "fields", "report", "play", "synth", "serve"}) {
    const std::string help = box.must(fmt::format("line21 {} --help", command));
    CHECK(has(help, "Example:\n  line21 " + command));
    for (std::size_t at = 0; (at = help.find("--", at)) != std::string::npos; at += 2) {
      const std::string option = help.substr(at, help.find_first_of(" ,;)\n", at) - at);
      INFO(option);
      CHECK(has(manual, option));
    }
  }
}

}  // namespace line21::test
