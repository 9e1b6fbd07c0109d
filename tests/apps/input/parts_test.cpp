// Captures and titles that come in several files.
#include "tests/support/support.h"

namespace line21::test {
namespace {

Words joined_pairs(const Sandbox& box, const std::string& words) {
  box.must(fmt::format("line21 decode --join {} --strict -o joined.pairs", words));
  return receive(box.path("joined.pairs")).fields;
}

}  // namespace

TEST_CASE("parts are joined as bytes, or as samples if each has a header", "[cli]") {
  const Words sent = interleave(pop_on("ACROSS THE CUT"));
  const Sandbox box;
  box.write("whole", stored(transmit(sent, composite()), dsp::SampleFormat::s16));
  box.must(
      "split -d -a1 -b 5000001 --additional-suffix=.s16 whole odd && split -d -a1 -b 5000000 whole even && "
      "for part in even?; do "
      "ffmpeg -v error -f s16le -ar 8056 -i $part $part.wav $part.flac; done && "
      "ffmpeg -v error -f s16le -ar 8056 -i whole whole.flac && split -d -n 3 whole.flac whole.flac.");
  for (const char* parts : {"odd?.s16", "even?.wav", "even?.flac", "whole.flac.0?"}) {
    INFO(parts);
    CHECK(joined_pairs(box, parts) == sent);
  }
  CHECK(has(box.must("line21 info --join even?.flac"), "CC1 (1 caption)"));
}

TEST_CASE("what cannot be joined is refused, and no part is written over", "[cli]") {
  const Sandbox box;
  box.write("a.pairs", pairs_table(random_fields(3)));
  box.must(
      "line21 synth a.pairs -o a.flac && line21 synth a.pairs -o b.flac --rate 20M && line21 synth a.pairs "
      "-o c.u8");
  for (const auto& [command, part] : {std::pair("decode --join a.flac b.flac", "part 2 has another format"),
                                      {"decode --join a.flac c.u8", "part 2 has another format"},
                                      {"decode --join a.flac gone.flac", "gone.flac"},
                                      {"decode --join a.pairs a.pairs", "only captures"},
                                      {"decode --join c.u8 <(cat c.u8)", "must be files"},
                                      {"decode --join a.flac a.flac --output-dir out", "batch"},
                                      {"report --join a.flac b.flac -o b.flac", "b.flac"}}) {
    const Run run = box.run(fmt::format("bash -c 'line21 {}'", command));
    INFO(command << ": " << run.err);
    CHECK(run.status == 2);
    CHECK(has(run.err, part));
  }
}

}  // namespace line21::test
