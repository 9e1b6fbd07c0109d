// --start, --duration and --shift.
#include "tests/support/support.h"

namespace line21::test {

TEST_CASE("adjoining pieces give every frame and every caption once, as the whole run does", "[cli]") {
  Words first;
  for (int i = 0; i < 9; ++i)
    first = first + pop_on(fmt::format("CAPTION {}", i)) + words(fmt::format(".*{}", 5 + 17 * i));
  for (int i = 0; i < 9; ++i) first = first + words(fmt::format("1426*2 142d*2 1470*2 'ROW {}' .*31", i));
  const Sandbox box;
  box.write("a.pairs", pairs_table(interleave(first)));
  for (const char* format : {"pairs | grep -v frame", "jsonl | grep caption"}) {
    const std::string pieces =
        box.must(fmt::format("for start in $(LC_ALL=C seq 0 2.15 45); do line21 decode a.pairs --start "
                             "$start --duration 2.15 --to {}; done | sort",
                             format));
    CHECK(pieces == box.must(fmt::format("line21 decode a.pairs --to {} | sort", format)));
  }
}

TEST_CASE("a piece of a tape that runs fast has the frame numbers of the whole", "[sync]") {
  const Words sent = random_fields(7);
  const auto file = std::make_shared<MemoryFile>(stored(transmit(sent, composite())), 300);
  app::InputOptions options;
  options.capture.rate_hz = composite().rate_hz * 1.004;
  options.piece = app::Piece::of_frames(2002, 7);
  const Words got = receive("a.u8", file, options).fields;
  CHECK(got == Words(4004, kAbsent) + sent);
}

TEST_CASE("--shift moves every output, and says what falls before zero", "[cli]") {
  const Sandbox box;
  box.write("a.scc",
            "Scenarist_SCC V1.0\n\n00:59:59;00\t9420 9470 c849\n\n01:00:01;00\t942f\n\n01:00:02;00\t942c\n");
  const std::string command = "line21 decode a.scc --strict --shift -01:00:00\\;00";
  CHECK(box.must(command) == "1\n00:00:01,001 --> 00:00:02,002\nHI\n\n");
  const Run bytes = box.run(command + " --to scc");
  CHECK(has(bytes.out, "00:00:01;00\t942f"));
  CHECK(has(bytes.err, "before time zero"));
  CHECK(has(box.must("line21 decode a.scc --shift=-3601.5"), "00:00:00,000 --> 00:00:00,501"));
  CHECK(has(box.must("line21 decode a.scc --shift 1:00 --to scc"), "01:01:01;00\t942f"));
}

}  // namespace line21::test
