#include "dsp/measure/run_in.h"

#include <cassert>
#include <cmath>
#include <numbers>

namespace line21::dsp {
namespace {

/// The window for a crest's or a trough's level: short, so that its correction is small.
constexpr double kCrestWindowUs = 0.25;
/// The run-in's edges are slower than the data's, so they can be smoothed for longer.
constexpr double kRunInSmoothingUs = 0.5;

/// Which of the places before the start bit hold cycles of run-in: the first, counting backwards, and how
/// many. On a noisy line one miscount would move A by a whole bit, so the recent lines decide together.
std::pair<int, int> count_cycles(const Trace& trace, const DataPart& data, double last_crest_us,
                                 double earliest_us, RunInHistory& history) {
  constexpr double kHalfCycleUs = 0.9;
  constexpr double kCrestLeadUs = 0.6;  // Of the row, before a crest: its window and a little more.
  constexpr int kHistoryLines = 32;     // The time constant of an exponential moving average.
  // A cycle needs two fifths of the contrast of two that every run-in has, and a tenth of the swing.
  constexpr double kShareOfTwoCycles = 0.2;
  constexpr double kLeastContrast = 0.1;
  constexpr int kClearErrors = 4;  // Standard errors: noise seldom reaches such a threshold.

  const double bit_us = data.bit_us.value;
  const double swing = data.high.value - data.low.value;
  history.lines = std::min(history.lines + 1, kHistoryLines);
  auto contrasts = history.contrasts;
  for (std::size_t k = 0; k < contrasts.size(); ++k) {
    const double crest_us = last_crest_us - static_cast<double>(k) * bit_us;
    const bool visible = crest_us > earliest_us && trace.covers(crest_us - kCrestLeadUs, crest_us + bit_us);
    contrasts[k] =
        visible ? (trace.around(crest_us, kHalfCycleUs) - trace.around(crest_us + bit_us / 2, kHalfCycleUs)) /
                      swing
                : 0;
    history.contrasts[k] += (contrasts[k] - history.contrasts[k]) / history.lines;
  }
  const double error = std::sqrt(2 * trace.noise_density / kHalfCycleUs) / swing;
  const auto threshold = [&] {
    return std::max(kLeastContrast, kShareOfTwoCycles * (contrasts[1] + contrasts[2]));
  };
  if (threshold() < kClearErrors * error) {
    contrasts = history.contrasts;
    if (threshold() < kClearErrors * error / std::sqrt(history.lines)) return {0, 0};
  }
  // The slicer knows C only to within a whole bit.
  const int first = contrasts[0] > threshold() ? 0 : 1;
  int end = first;
  while (end < std::ssize(contrasts) && contrasts[end] > threshold()) ++end;
  return {first, end - first};
}

/// How much later than `crest_us` the crests lie, by quadrature detection of the whole cycles before it.
double crest_delay_us(const Trace& trace, double crest_us, double bit_us, int cycles) {
  double in_phase = 0;
  double quadrature = 0;
  for (int k = 0; k + 1 < cycles && trace.covers(crest_us - (k + 1) * bit_us, crest_us + bit_us); ++k) {
    const auto at = [&](double bits) { return trace.around(crest_us + (bits - k) * bit_us, bit_us / 2); };
    in_phase += at(0) - at(-0.5);
    quadrature += at(-0.75) - at(-0.25);
  }
  return in_phase > 0 ? std::atan2(quadrature, in_phase) / (2 * std::numbers::pi) * bit_us : 0;
}

/// Where a clean run-in falls through half amplitude after the crest at `crest_us`.
double fall_after_us(const Trace& trace, double crest_us, double bit_us) {
  const double crest = trace.around(crest_us, kRunInSmoothingUs);
  const double trough = trace.around(crest_us + bit_us / 2, kRunInSmoothingUs);
  return trace.cross(crest_us + bit_us / 4, crest, trough, kRunInSmoothingUs).time_us;
}

/// The window, and each sample's own width, take a known share off a sine's crests: each is a box, whose
/// response is a sinc.
void set_run_in_levels(RunIn& run_in, const Trace& trace, const Moments& crests, const Moments& troughs,
                       double bit_us) {
  const auto loss = [&](double width_us) {
    return std::numbers::pi * width_us / bit_us / std::sin(std::numbers::pi * width_us / bit_us);
  };
  const double shaved =
      (crests.mean() - troughs.mean()) / 2 * (loss(kCrestWindowUs) * loss(trace.sample_us()) - 1);
  run_in.high = {crests.mean() + shaved, trace.noise_density / kCrestWindowUs / crests.count()};
  run_in.low = {troughs.mean() - shaved, trace.noise_density / kCrestWindowUs / troughs.count()};
}

/// Whether the row shows that the run-in begins with the rise at `first_us`. With all seven cycles the foot
/// of that rise is enough. With fewer, the place of the crest before must be seen to be empty.
bool shows_beginning(const Trace& trace, double first_us, int cycles) {
  constexpr int kAllCycles = 7;
  constexpr double kFootUs = 0.55;
  constexpr double kPreviousCrestUs = 1.8;
  return trace.covers(first_us - (cycles >= kAllCycles ? kFootUs : kPreviousCrestUs), first_us);
}

}  // namespace

std::optional<RunIn> measure_run_in(const Trace& trace, const DataPart& data, double gap_bits,
                                    double earliest_us, RunInHistory& history) {
  // Only clean edges are followed from cycle to cycle: noisy ones would pull the crests to the noise's peaks.
  constexpr double kCleanNoiseSwings = 0.02;  // RMS, of a mean over 1 us.
  constexpr double kCrestMarginUs = 0.3;      // Of the row, before a crest: its window and a little more.

  const double bit_us = data.bit_us.value;
  const double swing = data.high.value - data.low.value;
  double crest_us = data.start_us.value - (gap_bits + 0.25) * bit_us;
  const auto [skipped, cycles] = count_cycles(trace, data, crest_us, earliest_us, history);
  crest_us -= skipped * bit_us;
  crest_us += crest_delay_us(trace, crest_us, bit_us, cycles);

  const bool follow = trace.noise_density < square(kCleanNoiseSwings * swing);
  RunIn run_in;
  std::array<double, RunInHistory::kPlaces> falls{};
  Moments crests;
  Moments troughs;
  assert(cycles <= std::ssize(falls));  // They were counted among as many places.
  for (; run_in.cycles < cycles && trace.covers(crest_us - kCrestMarginUs, crest_us + bit_us);
       ++run_in.cycles) {
    const double fall_us = follow ? fall_after_us(trace, crest_us, bit_us) : crest_us + bit_us / 4;
    falls[run_in.cycles] = fall_us;
    crests.add(trace.around(fall_us - bit_us / 4, kCrestWindowUs));
    if (run_in.cycles > 0) troughs.add(trace.around(fall_us + bit_us / 4, kCrestWindowUs));
    crest_us = fall_us - 1.25 * bit_us;  // A quarter cycle back to this crest, and a whole one to the next.
  }
  if (run_in.cycles < 2 || crests.mean() <= troughs.mean()) return std::nullopt;

  set_run_in_levels(run_in, trace, crests, troughs, bit_us);
  const double first_us = falls[run_in.cycles - 1] - bit_us / 2;
  run_in.whole = shows_beginning(trace, first_us, run_in.cycles);
  run_in.first_rise = trace.cross(first_us, run_in.low.value, run_in.high.value, kRunInSmoothingUs);
  run_in.last_fall = trace.cross(falls[0], run_in.high.value, run_in.low.value, kRunInSmoothingUs);
  // An error in the half-amplitude level moves a crossing by that over the sine's slope.
  const double level_variance =
      square(bit_us / std::numbers::pi / swing) * (run_in.low.variance + run_in.high.variance) / 4;
  run_in.first_rise.variance += level_variance;
  run_in.last_fall.variance += level_variance;
  const double data_edge_us = data.start_us.value + data.falling_offset_us / 2;
  run_in.phase_us = {std::remainder(run_in.last_fall.time_us - data_edge_us, bit_us),
                     run_in.last_fall.variance + data.start_us.variance};
  return run_in;
}

}  // namespace line21::dsp
