#include "dsp/measure/line_meter.h"

#include <Eigen/Core>
#include <Eigen/LU>

#include <algorithm>
#include <cmath>

#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

constexpr double kPlateauUs = 1.1;

/// The levels from the middle of each bit, and the noise from the difference of that stretch's halves.
bool measure_levels(Trace& trace, unsigned bits, double start_us, double bit_us, DataPart& data,
                    LineMeasurement& out) {
  std::array<Moments, 2> levels;
  std::array<int, 2> still{};
  Moments noise;
  for (int slot = -1; slot <= kDataBits; ++slot) {
    const double middle = start_us + (slot + 0.5) * bit_us;
    if (!trace.covers(middle - kPlateauUs / 2, middle + kPlateauUs / 2)) continue;
    const double early = trace.mean(middle - kPlateauUs / 2, middle);
    const double late = trace.mean(middle, middle + kPlateauUs / 2);
    const std::size_t bit = slot >= 0 ? bits >> slot & 1U : 0;
    levels[bit].add((early + late) / 2);
    still[bit] += trace.still(middle - kPlateauUs / 2, middle + kPlateauUs / 2) ? 1 : 0;
    noise.add(square(early - late) * kPlateauUs / 4);
  }
  if (levels[0].count() == 0 || levels[1].count() == 0 || levels[1].mean() <= levels[0].mean()) return false;
  trace.density = noise.mean();
  data.low = {levels[0].mean(), trace.density / kPlateauUs / levels[0].count()};
  data.high = {levels[1].mean(), trace.density / kPlateauUs / levels[1].count()};
  // One level is dead flat while the other has noise on it.
  out.clipped =
      (still[0] == levels[0].count() && still[1] == 0) || (still[1] == levels[1].count() && still[0] == 0);
  return true;
}

/// Fits the edges to start + k x D, with an offset for the falling ones.
bool measure_edges(const Trace& trace, unsigned bits, double start_us, double bit_us, DataPart& data,
                   LineMeasurement& out) {
  Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
  Eigen::Vector3d pull = Eigen::Vector3d::Zero();
  std::array<Estimate, 2> durations{};
  double variance = 0;
  const std::array levels = {data.low.value, data.high.value};
  // The edge after the last bit is left out: blanking may have cut it.
  const auto for_each_edge = [&](auto visit) {
    for (int slot = 0; slot <= kDataBits; ++slot) {
      const unsigned bit = bits >> slot & 1U;
      const double time_us = start_us + slot * bit_us;
      if (bit != (bits << 1U >> slot & 1U) && trace.covers(time_us - 1, time_us + 1)) visit(slot, 1 - bit);
    }
  };
  for_each_edge([&](int slot, unsigned falling) {
    const Crossing edge = trace.cross(start_us + slot * bit_us, levels[falling], levels[1 - falling], 0.2);
    const Eigen::Vector3d row(1, slot, falling);
    normal += row * row.transpose();
    pull += row * edge.time_us;
    variance += edge.variance;
    durations[falling].value += edge.duration_us;
    durations[falling].variance += edge.duration_variance;
    ++out.edges[falling];
  });
  if (out.edges[0] + out.edges[1] < 3 || out.edges[1] == 0) return false;
  variance /= normal(0, 0);
  const Eigen::Matrix3d inverse = normal.inverse();
  const Eigen::Vector3d grid = inverse * pull;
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
    out.edge_points[falling].reserve(64 * static_cast<std::size_t>(count));
  }
  for_each_edge([&](int slot, unsigned falling) {
    trace.add_points(out.edge_points[falling], grid.dot(Eigen::Vector3d(1, slot, falling)), levels[falling],
                     levels[1 - falling]);
  });
  return std::abs(grid[1] / bit_us - 1) < 0.03;
}

struct SyncPulse {
  Estimate tip;
  Estimate porch;
  std::optional<Crossing> edge;
  std::optional<Crossing> next_edge;
};

/// With `exact`, 0H is known to be near `edge_us`. Otherwise the row is searched for a pulse.
std::optional<SyncPulse> measure_sync(const Trace& trace, double edge_us, bool exact, double line_us,
                                      double swing) {
  if (!exact) {
    double lowest = 1e30;
    const double expected_us = edge_us;
    for (int step = -20; step <= 20; ++step) {
      const double from_us = expected_us + 0.1 * step;
      if (trace.covers(from_us + 0.15, from_us + 9) &&
          trace.mean(std::max(from_us, 0.0), from_us + kSyncUs) < lowest) {
        lowest = trace.mean(std::max(from_us, 0.0), from_us + kSyncUs);
        edge_us = from_us;
      }
    }
  }
  if (!trace.covers(edge_us + 0.8, edge_us + 9)) return std::nullopt;
  SyncPulse sync;
  const double rough_tip = trace.mean(edge_us + 0.9, edge_us + 3.8);
  const double rough_porch = trace.mean(edge_us + 5.5, edge_us + 8.7);
  if (rough_porch - rough_tip < 0.1 * swing + (exact ? 0 : 6 * std::sqrt(trace.density / 3)))
    return std::nullopt;
  if (trace.covers(edge_us - 0.45, edge_us + 1))
    edge_us = trace.cross(edge_us, rough_porch, rough_tip, 0.2).time_us;
  sync.tip = {trace.mean(edge_us + 0.9, edge_us + 4.1), trace.density / 3.2};
  // The burst's ends would upset a plain mean, so one window lies inside it and one after it.
  sync.porch = {
      0.68 * trace.tapered(edge_us + 5.6, edge_us + 7.65) + 0.32 * trace.mean(edge_us + 8.15, edge_us + 8.95),
      trace.density / 2.4};
  if (sync.porch.value - sync.tip.value < 0.05 * swing) return std::nullopt;
  const auto edge_near = [&](double time_us) -> std::optional<Crossing> {
    if (!trace.covers(time_us - 0.45, time_us + 0.9)) return std::nullopt;
    Crossing edge = trace.cross(time_us, sync.porch.value, sync.tip.value, 0.2);
    edge.variance += square(edge.duration_us / (sync.porch.value - sync.tip.value)) *
                     (sync.tip.variance + sync.porch.variance) / 4;
    return edge;
  };
  sync.edge = edge_near(edge_us);
  sync.next_edge = edge_near(edge_us + line_us);
  return sync;
}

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
  out.values[kSymmetry] = absolute(
      {(run_in->high.value + run_in->low.value) / 2, (run_in->high.variance + run_in->low.variance) / 4});
}

Estimate interval(const Crossing& from, const Crossing& to) {
  return {to.time_us - from.time_us, from.variance + to.variance};
}

}  // namespace

std::optional<LineMeasurement> LineMeter::measure(const SlicedField& sliced) {
  const Field& field = *sliced.field;
  field.samples(*sliced.line, samples_);
  const float bias = samples_[samples_.size() / 2];
  sums_.resize(samples_.size() + 1);
  for (std::size_t i = 0; i < samples_.size(); ++i) sums_[i + 1] = samples_[i] -= bias;
  accumulate_cells(sums_);

  const double samples_per_bit = static_cast<double>(field.cells_per_bit) * field.cell_size;
  double per_us = samples_per_bit / kBitUs;
  if (rate_hz_) per_us = (field.rate_hz > 0 ? field.rate_hz : *rate_hz_) / 1e6;
  const double origin_us = static_cast<double>(sliced.line->origin) * field.cell_size / per_us;
  const double line_bit_us = samples_per_bit / per_us;
  const double start_us = origin_us + start_bits(sliced.fit) * line_bit_us;
  const double bit_us = sliced.fit[kPeriod] * line_bit_us;
  const unsigned bits = 1U | unsigned{sliced.pair.bytes[0]} << 1U | unsigned{sliced.pair.bytes[1]} << 9U;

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
  out.place = {per_us, (data.start_us.value - kStartBitUs) * per_us, data.low.value, swing / 50};

  const auto sync = measure_sync(trace, continuous_ ? origin_us : start_us - kStartBitUs, continuous_,
                                 kBitsPerLine * line_bit_us, swing);
  const auto run_in =
      measure_run_in(trace, data, sliced.fit[kGap], sync && sync->edge ? sync->edge->time_us + 7 : -1,
                     histories_[sliced.pair.field - 1]);
  if (run_in) {
    out.values[kC] = {data.start_us.value - run_in->last_fall.time_us,
                      data.start_us.variance + run_in->last_fall.variance};
    out.values[kCoherence] = run_in->phase_us;
  }
  if (run_in && run_in->whole) {
    out.values[kCycles] = {static_cast<double>(run_in->cycles), 0};
    out.values[kB] = interval(run_in->first_rise, run_in->last_fall);
  }
  if (sync)
    add_levels(*sync, data, run_in,
               {trace.around(data.start_us.value - 0.45 * bit_us, 0.9), trace.density / 0.9}, out);
  if (sync && sync->edge) {
    out.place.origin = sync->edge->time_us * per_us;
    out.sync_edge_us = sync->edge->duration_us;
    out.clipped = out.clipped || (trace.still(sync->edge->time_us + 1, sync->edge->time_us + 4) &&
                                  !trace.still(start_us + 0.5, start_us + 1.5));
    if (run_in && run_in->whole) out.values[kA] = interval(*sync->edge, run_in->first_rise);
  }
  if (sync && sync->edge && sync->next_edge) {
    const Estimate line = interval(*sync->edge, *sync->next_edge);
    if (rate_hz_) out.values[kH] = line;
    out.values[kBitAgainstLine] = {data.bit_us.value - line.value / kBitsPerLine,
                                   data.bit_us.variance + line.variance / square(kBitsPerLine)};
  }
  out.place.blanking += bias;
  return out;
}

}  // namespace line21::dsp
