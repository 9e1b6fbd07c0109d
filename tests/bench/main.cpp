// Measures what docs/performance.md reports. Run by scripts/bench in a scratch folder, with line21 on PATH.

#include <fmt/format.h>

#include <cstdio>
#include <stdexcept>

#include "tests/bench/bench.h"

/// With `libzvbi` and a file, this is that library's entry in the race.
int main(int argc, char** argv) try {
  namespace bench = line21::bench;
  const std::string part = argc > 1 ? argv[1] : "";
  if (part == "libzvbi" && argc == 3) return bench::slice_with_zvbi(argv[2]).empty() ? 1 : 0;
  if (part == "sensitivity") {
    bench::measure_sensitivity();
  } else if (part == "recovery") {
    bench::measure_recovery();
  } else if (part == "confidence") {
    bench::measure_confidence();
  } else if (part == "false-pairs") {
    bench::measure_false_pairs();
  } else if (part == "tapes") {
    bench::measure_worn_tapes();
  } else if (part == "speed") {
    bench::measure_speed(fmt::format("'{}' libzvbi", argv[0]));
  } else {
    throw std::runtime_error("choose from sensitivity, recovery, confidence, false-pairs, tapes and speed");
  }
  return 0;
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "bench: %s\n", error.what()));
  return 1;
}
