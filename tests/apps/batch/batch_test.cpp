#include <nlohmann/json.hpp>
#include <sstream>

#include "tests/support/support.h"

namespace line21::test {
namespace {

/// "name outcome" for each line of the manifest, sorted.
Strings outcomes(const Sandbox& box) {
  Strings found;
  std::istringstream lines(box.read("out/manifest.jsonl"));
  for (std::string line; std::getline(lines, line);) {
    const auto entry = nlohmann::json::parse(line);
    found.push_back(entry["name"].get<std::string>() + ' ' + entry["outcome"].get<std::string>());
  }
  std::sort(found.begin(), found.end());
  return found;
}

void write_collection(const Sandbox& box) {
  box.must("mkdir one two");
  for (const char* name : {"one/tape", "two/tape", "two/manifest"})
    box.write(fmt::format("{}.pairs", name), pairs_table(interleave(pop_on(name))));
}

}  // namespace

TEST_CASE("a batch goes on past bad files, keeps outputs apart, and skips what is finished", "[cli]") {
  const Sandbox box;
  write_collection(box);
  box.write("one/bad.pairs", "frame\tfield\tbytes\nrubbish\n");
  box.write("one/silent.pairs", pairs_table(Words(4, kAbsent)));
  const std::string command = "line21 decode one/* two/* one/tape.pairs --output-dir out --to srt,jsonl";
  CHECK(box.run(command).status == 2);
  CHECK(outcomes(box) ==
        Strings{"bad failed", "manifest-2 done", "silent no_signal", "tape done", "tape-2 done"});
  CHECK(has(box.read("out/tape.srt"), "one/tape"));
  CHECK(has(box.read("out/tape-2.srt"), "two/tape"));
  CHECK(has(box.read("out/manifest.jsonl"),
            R"("services":{"CC1":1},"fields_with_data":[26,26],"parity_errors":0)"));

  box.write("out/tape.srt", "edited by hand");
  box.write("one/bad.pairs", pairs_table(interleave(pop_on("MENDED"))));
  std::filesystem::remove(box.path("out/tape-2.srt"));
  CHECK(has(box.run(command).err, "2 done, 3 skipped"));
  CHECK(box.read("out/tape.srt") == "edited by hand");
  CHECK(has(box.read("out/tape-2.srt"), "two/tape"));
  CHECK(outcomes(box).size() == 5);
  CHECK(has(box.run(command + " --no-gate").err, "4 done"));
}

TEST_CASE("a batch replaces no file that it did not write", "[cli]") {
  const Sandbox box;
  write_collection(box);
  const std::string before = box.read("one/tape.pairs");
  box.must("line21 decode one/tape.pairs --output-dir one --to pairs");
  CHECK(box.read("one/tape.pairs") == before);
  CHECK(has(box.read("one/tape-2.pairs"), "notes"));
}

TEST_CASE("a rerun replaces and removes only its own unchanged files, and says what it kept", "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(pop_on("HI"))));
  const std::string batch = "line21 decode a.pairs --output-dir out ";
  box.must(batch + "--to srt,vtt");
  box.write("out/a.srt", "corrected");
  box.write("out/a.scc", "the vendor's");
  const Run run = box.run(batch + "--to srt,scc");
  CHECK(has(run.err, "a.srt was kept"));
  CHECK(has(run.err, "the new result is a.new.scc"));
  CHECK(box.files("out") ==
        Strings{".manifest.lock", "a.new.scc", "a.new.srt", "a.scc", "a.srt", "a.vtt", "manifest.jsonl"});

  box.must(batch + "--to txt --fields swap");
  CHECK(box.files("out") == Strings{".manifest.lock", "a.scc", "a.srt", "a.txt", "manifest.jsonl"});
  CHECK(box.read("out/a.srt") + box.read("out/a.scc") == "correctedthe vendor's");
  CHECK(has(box.read("out/manifest.jsonl"), "CC1 is empty, but CC3 is not"));
}

TEST_CASE("the manifest records checksums, the programme and the verdict, and notices a changed sidecar",
          "[cli]") {
  const Sandbox box;
  box.write("a.sigmf-data",
            stored(transmit(interleave(pop_on("HI"), xds(1, 3, "NEWS") + xds(5, 1, "NET"), 2), composite())));
  box.write("a.sigmf-meta", R"({"global":{"core:datatype":"ru8"}})");
  const std::string batch = "line21 decode a.sigmf-meta --output-dir out --check --checksum-input";
  box.must(batch);
  const auto entry = nlohmann::json::parse(box.read("out/manifest.jsonl"));
  CHECK(entry["sha256"]["a.srt"] == box.must("sha256sum out/a.srt").substr(0, 64));
  CHECK(entry["input_sha256"] == box.must("sha256sum a.sigmf-meta").substr(0, 64));
  CHECK("line21 " + entry["version"].get<std::string>() + '\n' == box.must("line21 --version"));
  CHECK(entry["date"].get<std::string>().size() == 20);
  CHECK(entry["programs"][0]["title"] == "NEWS");
  CHECK(entry["station"]["network"] == "NET");
  CHECK(entry["snr_db"] > 20);
  CHECK(entry["table2"]["passed"][0] == "a_us");

  CHECK(has(box.run(batch).err, "1 skipped"));
  box.write("a.sigmf-data", stored(transmit(interleave(pop_on("CHANGED"), {}, 2), composite())));
  box.must(batch);
  CHECK(has(box.read("out/a.srt"), "CHANGED"));
}

TEST_CASE("a folder from the first release stays finished, and its files are not presumed unchanged",
          "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(pop_on("HI"))));
  box.must("touch -d @1000000000 a.pairs && mkdir out");
  box.write("out/a.srt", "perhaps corrected");
  box.write(
      "out/manifest.jsonl",
      fmt::format(R"({{"input":"a.pairs","path":"{}","name":"a","outcome":"done","size_bytes":{},)"
                  R"("modified_ns":1000000000000000000,"options":[],"outputs":["a.srt"],"warnings":[]}})",
                  std::filesystem::canonical(box.path("a.pairs")).string(), box.read("a.pairs").size()));
  CHECK(has(box.run("line21 decode a.pairs --output-dir out").err, "1 skipped"));
  CHECK(has(box.run("line21 decode a.pairs --output-dir out --no-gate").err, "a.srt was kept"));
  CHECK(box.read("out/a.srt") == "perhaps corrected");
  CHECK(outcomes(box) == Strings{"a done"});
}

TEST_CASE("the GNU Parallel recipe in the manual works", "[cli]") {
  const std::string manual = read_file(LINE21_SOURCE "/docs/batches.md");
  const std::size_t at = manual.find("\nfind ");
  REQUIRE(at != std::string::npos);
  const Sandbox box;
  box.write("in.pairs", pairs_table(interleave(pop_on("HI"), {}, 4, 0)));
  box.must(
      "mkdir -p tapes/a tapes/b && line21 synth in.pairs -o tapes/a/x.flac --rate 6M && cp tapes/a/x.flac "
      "tapes/b && cp tapes/a/x.flac 'tapes/y z.flac'");
  box.must("export HOME=$PWD; " + manual.substr(at + 1, manual.find("```", at) - at - 1));
  CHECK(outcomes(box) == Strings{"x done", "x-2 done", "y z done"});
}

}  // namespace line21::test
