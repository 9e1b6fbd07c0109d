// The log of a tape.
#include "tests/support/support.h"

namespace line21::test {

TEST_CASE("segments cover the input, and a short fault does not part a recording", "[cli]") {
  std::string table = "frame\tfield\tline\tbytes\tstatus\tnotes\n";
  int frame = 0;
  for (const auto& [count, notes] : {std::pair(2, "no-sync"),
                                     {40, "not-interlaced"},
                                     {50, ""},
                                     {3, "no-sync"},
                                     {50, ""},
                                     {90, "no-sync"},
                                     {20, ""},
                                     {8, "not-interlaced"},
                                     {8, "no-sync"},
                                     {8, "not-interlaced"},
                                     {30, "dropped"},
                                     {1, "no-sync"}}) {
    for (const int end = frame + count; frame < end; ++frame)
      table += fmt::format("{0}\t1\t21\t{1}\t{2}\n{0}\t2\t284\t{1}\t{2}\n", frame,
                           *notes == 0 ? "8080\tok" : "----\tabsent", notes);
  }
  Strings log;
  for (const app::Segment& each : receive("a.pairs", table).result.segments)
    log.push_back(fmt::format("{}-{} {}", each.frames.first, each.frames.last, each.name()));
  CHECK(log == Strings{"0-41 not_interlaced", "42-144 recording", "145-234 no_video", "235-254 recording",
                       "255-278 no_video", "279-309 dropped"});

  const Sandbox box;
  box.write("a.pairs", table);
  CHECK(has(box.must("line21 info a.pairs"), "frames 145-234 (from 00:00:04.838): no video"));
}

}  // namespace line21::test
