// The parts of the benchmark, each of which prints its tables, and what they share.
#pragma once

#include "tests/bench/peers.h"

namespace line21::bench {

void measure_sensitivity();
void measure_recovery();
void measure_confidence();
void measure_false_pairs();
void measure_worn_tapes();
/// `zvbi` is the command that slices a dump with libzvbi.
void measure_speed(const std::string& zvbi);

constexpr const char* kDump = "--lines 21,284 --line-length 1440 --line-offset 244 --rate 27M";
constexpr const char* kShortDump = "--lines 21,284 --line-length 720 --line-offset 122 --rate 13.5M";

/// Random printable pairs on the first `fields` of each frame, written as a pairs table.
Words write_pairs(const std::string& path, int frames, int fields = 2);
void synth(const std::string& arguments);
std::string contents(const std::string& path);

struct Decoded {
  Words words;
  std::vector<bool> repaired;
};
/// What `line21 ARGUMENTS --to pairs` gives.
Decoded pairs_from(const std::string& arguments);

}  // namespace line21::bench
