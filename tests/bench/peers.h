// The other slicers, on dumps of lines 21 and 284 at 27 MS/s.
#pragma once

#include <string>
#include <vector>

namespace line21::bench {

constexpr double kRateHz = 27e6;
constexpr int kRowSamples = 1440;
constexpr int kRowOffset = 244;
constexpr int kAbsent = -1;

/// A pair for each row, the first byte high.
using Words = std::vector<int>;

Words slice_with_zvbi(const std::string& path);
Words slice_with_ffmpeg(const std::string& path);

/// Runs a shell command, and gives its standard output.
std::string output_of(const std::string& command);

}  // namespace line21::bench
