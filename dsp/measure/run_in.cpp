#include "dsp/measure/run_in.h"

#include <cmath>
#include <numbers>

namespace line21::dsp {
namespace {

/// Which of the places before the start bit hold cycles of run-in: the first, counting backwards, and how
/// many. On a noisy line one miscount would move A by a whole bit, so the recent lines decide together.
std::pair<int, int> count_cycles(const Trace& trace, const DataPart& data, double last_crest_us,
                                 double earliest_us, RunInHistory& history) {
  constexpr double kHalfCycleUs = 0.9;
  const double bit_us = data.bit_us.value;
  const double swing = data.high.value - data.low.value;
  history.lines = std::min(history.lines + 1, 32);
  auto contrasts = history.contrasts;
  for (std::size_t k = 0; k < contrasts.size(); ++k) {
    const double crest_us = last_crest_us - static_cast<double>(k) * bit_us;
    const bool visible = crest_us > earliest_us && trace.covers(crest_us - 0.6, crest_us + bit_us);
    contrasts[k] =
        visible ? (trace.around(crest_us, kHalfCycleUs) - trace.around(crest_us + bit_us / 2, kHalfCycleUs)) /
                      swing
                : 0;
    history.contrasts[k] += (contrasts[k] - history.contrasts[k]) / history.lines;
  }
  const double error = std::sqrt(2 * trace.density / kHalfCycleUs) / swing;
  const auto threshold = [&] { return std::max(0.1, 0.2 * (contrasts[1] + contrasts[2])); };
  if (threshold() < 4 * error) {
    contrasts = history.contrasts;
    if (threshold() < 4 * error / std::sqrt(history.lines)) return {0, 0};
  }
  // The slicer knows C only to within a whole bit.
  const int first = contrasts[0] > threshold() ? 0 : 1;
  int end = first;
  while (end < std::ssize(contrasts) && contrasts[end] > threshold()) ++end;
  return {first, end - first};
}

/// How much later than `crest_us` the crests lie, from the phase of the whole cycles before it.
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

}  // namespace

std::optional<RunIn> measure_run_in(const Trace& trace, const DataPart& data, double gap_bits,
                                    double earliest_us, RunInHistory& history) {
  constexpr double kCrestUs = 0.25;
  const double bit_us = data.bit_us.value;
  const double swing = data.high.value - data.low.value;
  double crest_us = data.start_us.value - (gap_bits + 0.25) * bit_us;
  const auto [skipped, cycles] = count_cycles(trace, data, crest_us, earliest_us, history);
  crest_us -= skipped * bit_us;
  crest_us += crest_delay_us(trace, crest_us, bit_us, cycles);

  // Only clean edges are followed from cycle to cycle: noisy ones would pull the crests to the noise's peaks.
  const bool follow = trace.density < square(0.02 * swing);
  RunIn run_in;
  std::array<double, RunInHistory::kPlaces> falls{};
  Moments crests;
  Moments troughs;
  for (; run_in.cycles < cycles && trace.covers(crest_us - 0.3, crest_us + bit_us); ++run_in.cycles) {
    double fall_us = crest_us + bit_us / 4;
    if (follow)
      fall_us =
          trace.cross(fall_us, trace.around(crest_us, 0.5), trace.around(crest_us + bit_us / 2, 0.5), 0.5)
              .time_us;
    falls[run_in.cycles] = fall_us;
    crests.add(trace.around(fall_us - bit_us / 4, kCrestUs));
    if (run_in.cycles > 0) troughs.add(trace.around(fall_us + bit_us / 4, kCrestUs));
    crest_us = fall_us - 1.25 * bit_us;
  }
  if (run_in.cycles < 2 || crests.mean() <= troughs.mean()) return std::nullopt;

  // The window, and each sample's own width, take a known share off a sine's crests.
  const auto loss = [&](double width_us) {
    return std::numbers::pi * width_us / bit_us / std::sin(std::numbers::pi * width_us / bit_us);
  };
  const double shaved = (crests.mean() - troughs.mean()) / 2 * (loss(kCrestUs) * loss(trace.sample_us()) - 1);
  run_in.high = {crests.mean() + shaved, trace.density / kCrestUs / crests.count()};
  run_in.low = {troughs.mean() - shaved, trace.density / kCrestUs / troughs.count()};
  const double first_us = falls[run_in.cycles - 1] - bit_us / 2;
  run_in.whole = trace.covers(first_us - (run_in.cycles >= 7 ? 0.55 : 1.8), first_us);
  run_in.first_rise = trace.cross(first_us, run_in.low.value, run_in.high.value, 0.5);
  run_in.last_fall = trace.cross(falls[0], run_in.high.value, run_in.low.value, 0.5);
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
