// Counts and measures the clock run-in, working back from the start bit.
#pragma once

#include <array>
#include <optional>

#include "dsp/measure/trace.h"

namespace line21::dsp {

struct RunIn {
  int cycles = 0;
  bool whole = false;  ///< Its beginning is inside the row.
  Estimate low;
  Estimate high;
  Crossing first_rise;
  Crossing last_fall;
  Estimate phase_us;  ///< Of its falling edges, after the data's.
};

/// How strong a cycle each place before the start bit has had on one field's recent lines.
struct RunInHistory {
  static constexpr std::size_t kPlaces = 10;  ///< More than seven, so that extra cycles are counted.
  std::array<double, kPlaces> contrasts{};
  int lines = 0;
};

/// `gap_bits` is the slicer's figure for C. No crest is sought before `earliest_us`.
std::optional<RunIn> measure_run_in(const Trace& trace, const DataPart& data, double gap_bits,
                                    double earliest_us, RunInHistory& history);

}  // namespace line21::dsp
