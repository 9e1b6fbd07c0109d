// Nothing of the user's is destroyed, and a run that did not finish does not look as if it had.
#include <nlohmann/json.hpp>

#include "apps/engine/checksum.h"
#include "tests/support/support.h"

namespace line21::test {
namespace {

/// A caption, and then a terabyte of blank tape, so that a run is still going whenever it is signalled.
void write_endless_tape(const Sandbox& box, const std::string& name) {
  box.write(name, stored(transmit(interleave(pop_on("EARLY") + words("142c"), {}, 14, 2), composite())));
  std::filesystem::resize_file(box.path(name), std::uintmax_t{1} << 40U);
}

/// Sends the signal once the program has read past the caption. The count of tries is only a bound.
std::string signalled(const std::string& arguments, const char* signal) {
  return fmt::format(R"sh(line21 {} & job=$!; tries=0
      until [ "$(sed -n 's/rchar: //p' /proc/$job/io)" -gt 100000000 ]; do sleep 0.02; tries=$((tries + 1)); [ $tries -lt 3000 ] || break; done
      kill -{} $job; wait $job)sh",
                     arguments, signal);
}

}  // namespace

TEST_CASE("a report never replaces captions, and other slips in an output's name are pointed out", "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(pop_on("KEEP ME"))));
  CHECK(has(box.run("line21 decode a.pairs -o a.srt -o a.scc").err, "wrote a.srt, a.scc"));
  CHECK(has(box.run("line21 decode a.pairs -o a.srt -o a.vtt").err, "wrote a.vtt\nreplaced a.srt"));
  box.must("cp a.srt cues && cp a.scc codes.html");
  for (const char* name : {"a.srt", "cues", "codes.html"}) {
    const std::string before = box.read(name);
    const Run run = box.run(fmt::format("line21 report a.pairs -o {}", name));
    CHECK(run.status == 2);
    CHECK(has(run.err, "holds captions"));
    CHECK(box.read(name) == before);
  }
  CHECK(has(box.run("line21 report a.pairs -o a.html && line21 report a.pairs -o a.html").err,
            "replaced a.html"));
  CHECK(has(box.run("line21 decode a.pairs -o t.srt --to vtt").err,
            "t.srt is written as vtt, though its name says srt"));
  CHECK(!has(box.run("line21 decode a.pairs -o t.txt --to listing").err, "warning"));
}

TEST_CASE("SHA-256 gives the digests of FIPS 180-4's examples", "[cli]") {
  const auto digest = [](std::string_view text, int times) {
    app::Sha256 sum;
    for (int i = 0; i < times; ++i) sum.add(text);
    return sum.finish();
  };
  CHECK(digest("abc", 1) == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
  CHECK(digest("abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq", 1) ==
        "248d6a61d20638b8e5c026930c3e6039a33ce45964ff2167f6ecedd419db06c1");
  CHECK(digest("aaaaaaaaaa", 100000) == "cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0");
}

TEST_CASE("only synth writes over a capture, whatever it is called", "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(pop_on("HI"))));
  const std::string samples = stored(transmit(random_fields(1), composite()));
  const std::vector<std::pair<std::string, std::string>> masters = {
      {"tape.flac", "fLaC"},     {"tape", samples},
      {"tape.srt", samples},     {"quiet", std::string(20000, 'H')},
      {"tape.MKV", "text"},      {"other.tbc.json", "{}"},
      {"other.sigmf-meta", "{}"}};
  for (const auto& [name, bytes] : masters) {
    INFO(name);
    box.write(name, bytes);
    box.must(fmt::format("ln -sf {} link.html", name));
    for (const std::string& command : {"report a.pairs -o " + name, "decode a.pairs --to srt -o " + name,
                                       std::string("report a.pairs -o link.html")}) {
      const Run run = box.run("line21 " + command);
      CHECK(run.status == 2);
      CHECK(has(run.err, "never replaces"));
    }
    CHECK(box.read(name) == bytes);
  }
  box.must("for twice in 1 2; do line21 decode a.pairs -o b.pes -o b.dvd -o b.anc -o b.vtt || exit; done");
  box.must("line21 synth a.pairs -o tape.flac --rate 3M");
  CHECK(box.read("tape.flac").size() > 1000);
}

TEST_CASE("an open descriptor named as the output is appended to", "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(pop_on("HI"))));
  box.write("log", "earlier\n");
  box.must(
      "line21 decode a.pairs --to txt -o /dev/stdout >> log && line21 decode a.pairs --to txt -o /dev/fd/5 "
      "5>> log");
  CHECK(box.read("log") == "earlier\nHI\nHI\n");
}

TEST_CASE("an interrupted run exits 2, and offers what it had under a partial name", "[cli]") {
  const Sandbox box;
  write_endless_tape(box, "tape.u8");
  box.write("tape.srt", "the whole tape");
  CHECK(box.run(signalled("decode tape.u8 -o tape.srt -o tape.jsonl", "INT")).status == 2);
  CHECK(box.run(signalled("decode tape.u8 -o tape.srt", "TERM")).status == 2);
  CHECK(box.run(signalled("report tape.u8 -o tape.html", "TERM")).status == 2);
  CHECK(box.files() == Strings{"tape.partial-2.srt", "tape.partial.html", "tape.partial.jsonl",
                               "tape.partial.srt", "tape.srt", "tape.u8"});
  CHECK(has(box.read("tape.partial.srt"), "EARLY"));
  CHECK(box.read("tape.partial.jsonl").ends_with("\"partial\":true}\n"));
  for (const std::string command : {"info", "check", "fields"}) {
    const Run run = box.run(signalled(command + " tape.u8 --json", "INT"));
    CHECK(run.status == 2);
    CHECK(nlohmann::json::parse(run.out)["ended"] == "interrupted");
  }
  CHECK(box.run(signalled("decode tape.u8 -o tape.srt", "KILL")).status != 0);
  CHECK(box.read("tape.srt") == "the whole tape");
}

TEST_CASE("a batch tries again what was interrupted or killed, and clears up after it", "[cli]") {
  const Sandbox box;
  write_endless_tape(box, "tape.u8");
  const std::string batch = "decode tape.u8 --output-dir out";
  CHECK(box.run(signalled(batch, "TERM")).status == 2);
  CHECK(has(box.read("out/tape.partial.srt"), "EARLY"));
  CHECK(box.run(signalled(batch, "KILL")).status != 0);
  CHECK(!has(box.read("out/manifest.jsonl"), "\"done\""));
  CHECK(box.files("out")[0].ends_with(".part"));

  std::filesystem::resize_file(box.path("tape.u8"), 9'000'000);
  box.must("line21 " + batch);
  CHECK(box.files("out") == Strings{".manifest.lock", "manifest.jsonl", "tape.srt"});
  CHECK(nlohmann::json::parse(box.read("out/manifest.jsonl"))["outcome"] == "done");
}

// A limit on the size of files fails a write just as a full disk does, and needs no privilege.
TEST_CASE("a full disk leaves earlier outputs and the manifest whole, and a rerun makes it good", "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(pop_on("HI"), {}, 12, 900)));
  box.write("out.pairs", "earlier");
  box.write("out.srt", "earlier");
  const Run single = box.run("ulimit -f 16; line21 decode a.pairs -o out.srt -o out.pairs");
  CHECK(single.status == 2);
  CHECK(has(single.err, "free space"));
  CHECK(box.read("out.pairs") + box.read("out.srt") == "earlierearlier");
  CHECK(box.files() == Strings{"a.pairs", "out.pairs", "out.srt"});

  const std::string batch = "line21 decode a.pairs --output-dir out --to srt,pairs";
  CHECK(box.run("ulimit -f 16; " + batch).status == 2);
  CHECK(nlohmann::json::parse(box.read("out/manifest.jsonl"))["outcome"] == "failed");
  CHECK(box.run("ulimit -f 1; " + batch).status == 2);  // Now the manifest cannot grow.
  CHECK(nlohmann::json::parse(box.read("out/manifest.jsonl"))["outcome"] == "failed");
  box.must("printf '{\"input\":\"torn' >> out/manifest.jsonl; " + batch);
  CHECK(nlohmann::json::parse(box.read("out/manifest.jsonl"))["outcome"] == "done");
  CHECK(box.files("out") == Strings{".manifest.lock", "a.pairs", "a.srt", "manifest.jsonl"});
}

TEST_CASE("a read that fails part-way keeps what came before", "[cli]") {
  struct FailingDisk : MemoryFile {
    using MemoryFile::MemoryFile;
    std::size_t read_some(std::int64_t offset, std::span<std::byte> out) override {
      if (offset > *size() * 9 / 10)
        throw ReadFailure(Problem(ProblemCode::reading_failed, {"a bad sector"}));
      return MemoryFile::read_some(offset, out);
    }
  };
  const Ire signal = transmit(interleave(pop_on("HI"), {}, 12, 10), composite());
  const Received got = receive("a.u8", std::make_shared<FailingDisk>(stored(signal)));
  CHECK(got.result.partial());
  CHECK(got.warns("a bad sector"));
  CHECK(got.captions() == Strings{"HI"});
}

TEST_CASE("no pass is given for limits that could not be judged", "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(random_fields(40)));
  const std::string rows = " a.u8 --lines 21,284 --line-length 1440 --rate 27M";
  box.must("line21 synth a.pairs --a-us 11.4 --high-ire 20 --snr 50 --line-offset 244 -o" + rows);
  const auto json = nlohmann::json::parse(box.must("line21 check --json" + rows));
  CHECK(json["verdict"] == "inconclusive");
  CHECK(json["not_judged"][0] == "a_us");
  CHECK(json["passed"][0] == "c_us");
  const std::string table = box.must("line21 check" + rows);
  CHECK(table.ends_with("Table 2, decoder limits: inconclusive\n"));
  CHECK(has(table, "Not judged: A, data high"));
  CHECK(box.must("line21 check --profile encoder" + rows + " | sed 's/±/+/' | awk 'length > 80'").empty());
  box.must("line21 report -o a.html" + rows);
  CHECK(has(box.read("a.html"), "A capture of composite video"));
  CHECK(has(box.read("a.html"), box.must("line21 decode --to pairs" + rows + " | sha256sum").substr(0, 64)));
}

}  // namespace line21::test
