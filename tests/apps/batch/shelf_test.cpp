// A batch of whole folders, its reports and its summary.
#include "tests/support/support.h"

namespace line21::test {
namespace {

void write_shelf(const Sandbox& box) {
  box.must(
      "mkdir -p shelf/A1 shelf/A2/b shelf/.trash && cd shelf && echo 'Bought at a sale.' > A1/notes.txt && "
      "echo x > A1/box.jpg");
  for (const char* name : {"A1/tape", "A2/b/tape", ".trash/old"})
    box.write(fmt::format("shelf/{}.pairs", name),
              pairs_table(interleave(pop_on(name), xds(5, 1, "=SUM(\"A\")") + xds(1, 3, "1/2"))));
}

}  // namespace

TEST_CASE("a folder keeps its subfolders, and is still finished when it has moved", "[cli]") {
  const Sandbox box;
  write_shelf(box);
  const Run first = box.run("line21 decode shelf/ --output-dir out --to srt,html");
  CHECK(first.status == 0);
  CHECK(has(first.err, "passed over shelf/A1/notes.txt"));
  CHECK(box.must("cd out && ls */*.* */*/*.*") ==
        "A1/tape.html\nA1/tape.srt\nA2/b/tape.html\nA2/b/tape.srt\n");
  CHECK(has(box.read("out/A2/b/tape.html"), "report: A2/b/tape.pairs"));
  CHECK(has(box.run("mv shelf moved && line21 decode moved --output-dir out --to srt,html").err,
            "2 skipped as finished"));
  CHECK(box.must("wc -l < out/manifest.jsonl; grep -c '\"path\":\"[^\"]*/moved/' out/manifest.jsonl") ==
        "2\n2\n");

  // Another shelf with the same names is not the same.
  box.must("mv moved gone && mkdir -p other/A1");
  box.write("other/A1/tape.pairs", pairs_table(interleave(pop_on("ANOTHER"))));
  box.must("line21 decode other --output-dir out");
  CHECK(has(box.read("out/A1/tape.srt"), "A1/tape"));
  CHECK(has(box.read("out/A1/tape-2.srt"), "ANOTHER"));
  CHECK(has(box.run("mkdir empty && line21 decode empty --output-dir out").err, "no file under empty"));
}

TEST_CASE("a shelf's sidecars are not inputs of their own", "[cli]") {
  const Sandbox box;
  box.must(
      "mkdir shelf && echo '{\"global\":{\"core:datatype\":\"ru8\"}}' > shelf/a.sigmf-meta && echo x > "
      "shelf/a_chroma.tbc");
  box.write("shelf/a.sigmf-data", stored(transmit(random_fields(3), composite())));
  const Run run = box.run("line21 decode shelf --output-dir out");
  CHECK(has(run.err, "\n1 done;"));
  CHECK(!has(run.err, "passed over"));
}

TEST_CASE("a batch does not read its own outputs, wherever they lie", "[cli]") {
  for (const char* folder : {"shelf", "shelf/out"}) {
    const Sandbox box;
    write_shelf(box);
    const std::string command =
        fmt::format("line21 decode shelf --output-dir {} --to scc --summary shelf/all.csv", folder);
    box.must(command);
    CHECK(has(box.run(command).err, "\n2 skipped as finished;"));
  }
}

TEST_CASE("the summary has a row for each input, and broadcast text stays text", "[cli]") {
  const Sandbox box;
  write_shelf(box);
  box.write("shelf/bad.scc", "Scenarist_SCC V1.0\n\nrubbish\n");
  for (int run = 0; run < 2; ++run) {
    CHECK(box.run("line21 decode shelf --output-dir out --summary all.csv").status == 2);
    const std::string table = box.read("all.csv");
    CHECK(table.starts_with("\xEF\xBB\xBFinput,name,outcome,length_min,"));
    CHECK(std::ranges::count(table, '\n') == 4);
    CHECK(has(table, R"x("shelf/A1/tape.pairs","A1/tape","done",0.0,1,"CC1 XDS",1,0,0,)x"));
    CHECK(has(table, R"x(,"'=SUM(""A"")",,,"'1/2",)x"));
    CHECK(has(table, R"("bad","failed",)"));
  }
  CHECK(has(box.run("line21 decode shelf --output-dir out --summary out/A1/tape.srt").err, "holds captions"));
  CHECK(has(box.run("line21 decode shelf --output-dir new --summary new/A1/tape.srt").err,
            "end its name in .csv"));
}

TEST_CASE("a batch says which inputs failed Table 2", "[cli]") {
  const Sandbox box;
  auto settings = composite();
  settings.waveforms[0].a_us = 12;
  box.write("late.u8", stored(transmit(random_fields(10), settings)));
  const Run run = box.run("line21 decode late.u8 --check --output-dir out");
  CHECK(has(run.err, "Table 2 failed on "));
  CHECK(has(run.err, "1 done; 1 failed Table 2;"));
}

}  // namespace line21::test
