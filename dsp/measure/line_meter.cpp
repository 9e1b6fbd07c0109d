#include "dsp/measure/line_meter.h"

#include <Eigen/Core>
#include <Eigen/LU>

#include <algorithm>
#include <cassert>
#include <cmath>

#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

/// The middle of a bit, clear of the slowest edges that Table 2 allows.
constexpr double kPlateauUs = 1.1;
/// Sync and data edges are smoothed over this: less than a nominal edge lasts.
constexpr double kEdgeSmoothingUs = 0.2;

/// An interval, timed from some edge.
struct EdgeWindow {
  double from_us;
  double to_us;

  [[nodiscard]] bool is_inside(const Trace& trace, double edge_us) const {
    return trace.covers(edge_us + from_us, edge_us + to_us);
  }
  [[nodiscard]] double mean(const Trace& trace, double edge_us) const {
    return trace.mean(edge_us + from_us, edge_us + to_us);
  }
  [[nodiscard]] bool is_constant(const Trace& trace, double edge_us) const {
    return trace.is_constant(edge_us + from_us, edge_us + to_us);
  }
};

/// The levels from the plateau of each bit, and the noise from the difference of its halves.
bool measure_levels(Trace& trace, unsigned bits, double start_us, double bit_us, DataPart& data,
                    LineMeasurement& out) {
  std::array<Moments, 2> levels;
  std::array<int, 2> constant_bits{};
  Moments noise;
  for (int slot = -1; slot <= kDataBits; ++slot) {
    const double middle = start_us + (slot + 0.5) * bit_us;
    if (!trace.covers(middle - kPlateauUs / 2, middle + kPlateauUs / 2)) continue;
    const double early = trace.mean(middle - kPlateauUs / 2, middle);
    const double late = trace.mean(middle, middle + kPlateauUs / 2);
    const std::size_t bit = slot >= 0 ? bits >> slot & 1U : 0;
    levels[bit].add((early + late) / 2);
    constant_bits[bit] += trace.is_constant(middle - kPlateauUs / 2, middle + kPlateauUs / 2) ? 1 : 0;
    noise.add(square(early - late) * kPlateauUs / 4);
  }
  if (levels[0].count() == 0 || levels[1].count() == 0 || levels[1].mean() <= levels[0].mean()) return false;
  trace.noise_density = noise.mean();
  data.low = {levels[0].mean(), trace.noise_density / kPlateauUs / levels[0].count()};
  data.high = {levels[1].mean(), trace.noise_density / kPlateauUs / levels[1].count()};
  // One level is dead flat while the other has noise on it.
  const auto is_clipped = [&](std::size_t bit) {
    return constant_bits[bit] == levels[bit].count() && constant_bits[1 - bit] == 0;
  };
  out.clipped = is_clipped(0) || is_clipped(1);
  return true;
}

/// Fits the edges to start + k x D, with an offset for the falling ones, by linear least squares.
bool measure_edges(const Trace& trace, unsigned bits, double start_us, double bit_us, DataPart& data,
                   LineMeasurement& out) {
  static constexpr EdgeWindow kAroundEdge = {-1, 1};  // Half a bit either way.
  constexpr int kUnknowns = 3;
  constexpr int kPointsPerEdge = 64;            // Only to reserve: enough up to 35 MS/s.
  constexpr double kLargestClockChange = 0.03;  // Further from the slicer's, the edges were not the bits'.

  Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
  Eigen::Vector3d right_side = Eigen::Vector3d::Zero();
  std::array<Estimate, 2> durations{};
  double variance = 0;
  const std::array levels = {data.low.value, data.high.value};
  // The edge after the last bit is left out: blanking may have cut it.
  const auto for_each_edge = [&](auto visit) {
    for (int slot = 0; slot <= kDataBits; ++slot) {
      const unsigned bit = bits >> slot & 1U;
      const double time_us = start_us + slot * bit_us;
      const unsigned previous = bits << 1U >> slot & 1U;
      if (bit != previous && kAroundEdge.is_inside(trace, time_us)) visit(slot, 1 - bit);
    }
  };
  for_each_edge([&](int slot, unsigned falling) {
    const Crossing edge =
        trace.cross(start_us + slot * bit_us, levels[falling], levels[1 - falling], kEdgeSmoothingUs);
    const Eigen::Vector3d row(1, slot, falling);
    normal += row * row.transpose();
    right_side += row * edge.time_us;
    variance += edge.variance;
    durations[falling].value += edge.duration_us;
    durations[falling].variance += edge.duration_variance;
    ++out.edges[falling];
  });
  if (out.edges[0] + out.edges[1] < kUnknowns || out.edges[1] == 0) return false;
  variance /= normal(0, 0);
  const Eigen::Matrix3d inverse = normal.inverse();
  const Eigen::Vector3d grid = inverse * right_side;
  // An error in the half-amplitude level moves all rising edges together.
  const double slew_us = durations[0].value / out.edges[0] / (levels[1] - levels[0]);
  data.start_us = {grid[0],
                   variance * inverse(0, 0) + square(slew_us) * (data.low.variance + data.high.variance) / 4};
  data.bit_us = {grid[1], variance * inverse(1, 1)};
  data.falling_offset_us = grid[2];
  out.timing_variance = data.start_us.variance;
  for (std::size_t falling = 0; falling < 2; ++falling) {
    const double count = out.edges[falling];
    out.values[kRise + falling] = {durations[falling].value / count,
                                   durations[falling].variance / square(count)};
    out.edge_points[falling].reserve(kPointsPerEdge * static_cast<std::size_t>(count));
  }
  for_each_edge([&](int slot, unsigned falling) {
    trace.add_points(out.edge_points[falling], grid.dot(Eigen::Vector3d(1, slot, falling)), levels[falling],
                     levels[1 - falling]);
  });
  return std::abs(grid[1] / bit_us - 1) < kLargestClockChange;
}

struct SyncPulse {
  Estimate tip;
  Estimate porch;
  std::optional<Crossing> edge;
  std::optional<Crossing> next_edge;
};

/// Where the lowest interval as long as a sync pulse begins, within 2 us of `expected_us`.
double lowest_pulse_us(const Trace& trace, double expected_us) {
  constexpr double kSearchStepUs = 0.1;
  constexpr int kStepsEachWay = 20;
  constexpr EdgeWindow kPulseAndPorch = {0.15, 9};  // A row may begin just after the edge.
  constexpr double kAboveAnyLevel = 1e30;
  double edge_us = expected_us;
  double lowest = kAboveAnyLevel;
  for (int step = -kStepsEachWay; step <= kStepsEachWay; ++step) {
    const double from_us = expected_us + kSearchStepUs * step;
    if (!kPulseAndPorch.is_inside(trace, from_us)) continue;
    if (const double level = trace.mean(std::max(from_us, 0.0), from_us + kSyncUs); level < lowest) {
      lowest = level;
      edge_us = from_us;
    }
  }
  return edge_us;
}

/// The leading edge of a sync pulse that begins near `edge_us`, if the row has one there.
std::optional<double> confirm_sync_us(const Trace& trace, double edge_us, bool exact, double swing) {
  constexpr EdgeWindow kTipAndPorch = {0.8, 9};
  // Well inside the pulse and the back porch, since the edge is not yet known closely.
  constexpr EdgeWindow kRoughTip = {0.9, 3.8};
  constexpr EdgeWindow kRoughPorch = {5.5, 8.7};
  constexpr EdgeWindow kAroundEdge = {-0.45, 1};
  constexpr double kLeastRoughDepthSwings = 0.1;  // The nominal is 0.8.
  // A search finds the deepest place in noise too, so its depth must be this many standard errors more.
  constexpr int kSearchErrors = 6;
  constexpr int kRoughWindowUs = 3;

  if (!kTipAndPorch.is_inside(trace, edge_us)) return std::nullopt;
  const double tip = kRoughTip.mean(trace, edge_us);
  const double porch = kRoughPorch.mean(trace, edge_us);
  const double chance_depth = exact ? 0 : kSearchErrors * std::sqrt(trace.noise_density / kRoughWindowUs);
  if (porch - tip < kLeastRoughDepthSwings * swing + chance_depth) return std::nullopt;
  if (!kAroundEdge.is_inside(trace, edge_us)) return edge_us;
  return trace.cross(edge_us, porch, tip, kEdgeSmoothingUs).time_us;
}

/// The burst's ends would upset a plain mean, so one window lies inside it and one after it.
Estimate back_porch_level(const Trace& trace, double edge_us) {
  constexpr EdgeWindow kInBurst = {5.6, 7.65};
  constexpr EdgeWindow kAfterBurst = {8.15, 8.95};
  // Roughly in proportion to their lengths, which makes the noise least.
  constexpr double kInBurstWeight = 0.68;
  constexpr double kAfterBurstWeight = 0.32;
  constexpr double kEquivalentUs = 2.4;  // A plain mean so long has about the same noise.
  return {kInBurstWeight * trace.tapered(edge_us + kInBurst.from_us, edge_us + kInBurst.to_us) +
              kAfterBurstWeight * kAfterBurst.mean(trace, edge_us),
          trace.noise_density / kEquivalentUs};
}

/// With `exact`, 0H is known to be near `expected_us`. Otherwise the row is searched for a pulse.
std::optional<SyncPulse> measure_sync(const Trace& trace, double expected_us, bool exact, double line_us,
                                      double swing) {
  constexpr EdgeWindow kTipWindow = {0.9, 4.1};  // Clear of both edges.
  constexpr double kTipWindowUs = 3.2;
  static constexpr EdgeWindow kAroundEdge = {-0.45, 0.9};
  constexpr double kLeastDepthSwings = 0.05;  // Levels are divided by the depth.

  const auto edge_us =
      confirm_sync_us(trace, exact ? expected_us : lowest_pulse_us(trace, expected_us), exact, swing);
  if (!edge_us) return std::nullopt;
  SyncPulse sync;
  sync.tip = {kTipWindow.mean(trace, *edge_us), trace.noise_density / kTipWindowUs};
  sync.porch = back_porch_level(trace, *edge_us);
  if (sync.porch.value - sync.tip.value < kLeastDepthSwings * swing) return std::nullopt;
  const auto edge_near = [&](double time_us) -> std::optional<Crossing> {
    if (!kAroundEdge.is_inside(trace, time_us)) return std::nullopt;
    Crossing edge = trace.cross(time_us, sync.porch.value, sync.tip.value, kEdgeSmoothingUs);
    edge.variance += square(edge.duration_us / (sync.porch.value - sync.tip.value)) *
                     (sync.tip.variance + sync.porch.variance) / 4;
    return edge;
  };
  sync.edge = edge_near(*edge_us);
  sync.next_edge = edge_near(*edge_us + line_us);
  return sync;
}

/// Whether the sync tip is dead flat while the start bit has noise on it.
bool is_sync_clipped(const Trace& trace, double edge_us, double start_us) {
  constexpr EdgeWindow kMidTip = {1, 4};
  constexpr EdgeWindow kMidBit = {0.5, 1.5};
  return kMidTip.is_constant(trace, edge_us) && !kMidBit.is_constant(trace, start_us);
}

/// The level just before the third start bit.
Estimate setup_level(const Trace& trace, const DataPart& data, double bit_us) {
  constexpr double kSetupLeadBits = 0.45;
  constexpr double kSetupWindowUs = 0.9;
  return {trace.around(data.start_us.value - kSetupLeadBits * bit_us, kSetupWindowUs),
          trace.noise_density / kSetupWindowUs};
}

/// Scales the levels to IRE by the sync pulse. Variances are propagated to first order: the delta method.
void add_levels(const SyncPulse& sync, const DataPart& data, const std::optional<RunIn>& run_in,
                const Estimate& setup, LineMeasurement& out) {
  const double depth = sync.porch.value - sync.tip.value;
  // The second term takes out the bias of dividing by a noisy depth.
  const double scale = kSyncIre / depth / (1 + (sync.porch.variance + sync.tip.variance) / square(depth));
  const auto difference = [&](const Estimate& upper, const Estimate& lower) {
    const double share = (upper.value - lower.value) / depth;
    const double variance =
        upper.variance + lower.variance + square(share) * (sync.porch.variance + sync.tip.variance);
    return Estimate{(upper.value - lower.value) * scale, variance * square(scale)};
  };
  const auto absolute = [&](const Estimate& level) {
    Estimate ire = difference(level, sync.porch);
    // The porch is in both the difference and the depth, so their errors are correlated.
    ire.variance += 2 * (level.value - sync.porch.value) / depth * sync.porch.variance * square(scale);
    ire.variance = std::max(ire.variance, level.variance * square(scale));
    return ire;
  };
  out.values[kHigh] = absolute(data.high);
  out.values[kLow] = absolute(data.low);
  out.values[kSwingIre] = difference(data.high, data.low);
  out.values[kSetup] = absolute(setup);
  out.place.blanking = sync.porch.value;
  out.place.per_ire = depth / kSyncIre;
  if (!run_in) return;
  out.values[kRunInHigh] = difference(run_in->high, data.high);
  out.values[kRunInLow] = difference(run_in->low, data.low);
  out.values[kRunInCentre] = absolute(
      {(run_in->high.value + run_in->low.value) / 2, (run_in->high.variance + run_in->low.variance) / 4});
}

Estimate interval(const Crossing& from, const Crossing& to) {
  return {to.time_us - from.time_us, from.variance + to.variance};
}

void add_run_in_timing(const RunIn& run_in, const DataPart& data, LineMeasurement& out) {
  out.values[kC] = {data.start_us.value - run_in.last_fall.time_us,
                    data.start_us.variance + run_in.last_fall.variance};
  out.values[kCoherence] = run_in.phase_us;
  if (!run_in.whole) return;
  out.values[kCycles] = {static_cast<double>(run_in.cycles), 0};
  out.values[kB] = interval(run_in.first_rise, run_in.last_fall);
}

/// H means something only with `true_time`: otherwise the time scale was set to make it nominal.
void add_line_timing(const Estimate& line_us, const DataPart& data, bool true_time, LineMeasurement& out) {
  if (true_time) out.values[kH] = line_us;
  out.values[kBitAgainstLine] = {data.bit_us.value - line_us.value / kBitsPerLine,
                                 data.bit_us.variance + line_us.variance / square(kBitsPerLine)};
}

}  // namespace

float LineMeter::load(const Field& field, const Line& line) {
  field.samples(line, samples_);
  const float bias = samples_[samples_.size() / 2];
  sums_.resize(samples_.size() + 1);
  for (std::size_t i = 0; i < samples_.size(); ++i) sums_[i + 1] = samples_[i] -= bias;
  accumulate_cells(sums_);
  return bias;
}

std::optional<LineMeasurement> LineMeter::measure(const SlicedField& sliced) {
  constexpr int kNominalSwingIre = 50;
  constexpr int kEarliestCrestUs = 7;  // After 0H. The end of the sync pulse is not to pass for a cycle.
  assert(sliced.line != nullptr);      // The checker passes over absent pairs.
  const Field& field = *sliced.field;
  const float bias = load(field, *sliced.line);

  const double samples_per_bit = static_cast<double>(field.cells_per_bit) * field.cell_size;
  double per_us = samples_per_bit / kBitUs;
  if (rate_hz_) per_us = (field.rate_hz > 0 ? field.rate_hz : *rate_hz_) / 1e6;
  const double origin_us = static_cast<double>(sliced.line->origin) * field.cell_size / per_us;
  const double line_bit_us = samples_per_bit / per_us;
  const double start_us = origin_us + start_bits(sliced.fit) * line_bit_us;
  const double bit_us = sliced.fit[kPeriod] * line_bit_us;
  const unsigned bits = 1U | bits_of(sliced.pair.bytes) << 1U;  // From the third start bit.

  Trace trace(samples_, RunningSums(sums_), per_us);
  LineMeasurement out;
  out.frame = sliced.pair.frame;
  DataPart data;
  if (!measure_levels(trace, bits, start_us, bit_us, data, out) ||
      !measure_edges(trace, bits, start_us, bit_us, data, out))
    return std::nullopt;
  out.values[kD] = data.bit_us;
  out.values[kE] = {kDataBits * data.bit_us.value, square(kDataBits) * data.bit_us.variance};
  const double swing = data.high.value - data.low.value;
  out.place = {per_us, (data.start_us.value - kStartBitUs) * per_us, data.low.value,
               swing / kNominalSwingIre};

  const auto sync = measure_sync(trace, continuous_ ? origin_us : start_us - kStartBitUs, continuous_,
                                 kBitsPerLine * line_bit_us, swing);
  const bool has_sync_edge = sync && sync->edge;
  const double earliest_us = has_sync_edge ? sync->edge->time_us + kEarliestCrestUs : -1;
  const auto run_in =
      measure_run_in(trace, data, sliced.fit[kGap], earliest_us, histories_[sliced.pair.field - 1]);
  if (run_in) add_run_in_timing(*run_in, data, out);
  if (sync) add_levels(*sync, data, run_in, setup_level(trace, data, bit_us), out);
  if (has_sync_edge) {
    const Crossing& edge = *sync->edge;
    out.place.origin = edge.time_us * per_us;
    out.sync_edge_us = edge.duration_us;
    out.clipped = out.clipped || is_sync_clipped(trace, edge.time_us, start_us);
    if (run_in && run_in->whole) out.values[kA] = interval(edge, run_in->first_rise);
    if (sync->next_edge) add_line_timing(interval(edge, *sync->next_edge), data, rate_hz_.has_value(), out);
  }
  out.place.blanking += bias;
  return out;
}

}  // namespace line21::dsp
