#include "dsp/measure/line_meter.h"

#include <Eigen/Core>
#include <Eigen/LU>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/statistics.h"

namespace line21::dsp {
namespace {

/// A half-amplitude point.
struct Crossing {
  double time_us = 0;
  double variance = 0;
  double duration_us = 0;  ///< The 10-90 % time of a raised cosine with this slope, after smoothing.
  double duration_variance = 0;
};

/// A line's samples on a time axis in microseconds from the beginning of the first.
class Trace {
 public:
  Trace(std::span<const float> samples, RunningSums sums, double samples_per_us)
      : samples_(samples), sums_(sums), per_us_(samples_per_us) {}

  double density = 0;  ///< Of the noise: the variance of a mean over 1 us.

  [[nodiscard]] double sample_us() const { return 1 / per_us_; }
  [[nodiscard]] bool covers(double from_us, double to_us) const {
    return from_us >= 0 && to_us * per_us_ <= sums_.cells();
  }
  [[nodiscard]] double mean(double from_us, double to_us) const {
    return sums_.mean(static_cast<float>(from_us * per_us_), static_cast<float>(to_us * per_us_));
  }
  [[nodiscard]] double around(double time_us, double width_us) const {
    return mean(time_us - width_us / 2, time_us + width_us / 2);
  }

  /// A mean that the colour burst does not get into: a sum of boxes, each two of its cycles long.
  [[nodiscard]] double tapered(double from_us, double to_us) const {
    constexpr double kBoxUs = 2e6 / kSubcarrierHz;
    constexpr int kBoxes = 13;
    double sum = 0;
    for (int i = 0; i < kBoxes; ++i) {
      const double begin = from_us + (to_us - from_us - kBoxUs) * i / (kBoxes - 1);
      sum += mean(begin, begin + kBoxUs);
    }
    return sum / kBoxes;
  }

  /// Where the signal, smoothed over `width_us`, passes halfway from `before` to `after` near `time_us`.
  [[nodiscard]] Crossing cross(double time_us, double before, double after, double width_us) const {
    // Where noise could make the signal cross more than once, a wider mean is steadier.
    width_us = std::max({width_us, 2 / per_us_, std::min(0.8, 150 * density / square(after - before))});
    const auto level = [&](double at_us, double over_us) {
      return (around(at_us, over_us) - before) / (after - before) - 0.5;
    };
    time_us -= std::clamp(level(time_us, 0.8), -0.5, 0.5) * 0.8;
    double slope = 0;
    for (int pass = 0; pass < 3; ++pass) {
      const double early = level(time_us - width_us / 4, width_us);
      const double late = level(time_us + width_us / 4, width_us);
      slope = std::clamp((late - early) / (width_us / 2), 0.7, 1.1 / width_us);
      time_us -= std::clamp(level(time_us, width_us) / slope, -width_us / 2, width_us / 2);
    }
    const double level_variance = density / width_us / square(after - before);
    const double duration_us = 0.927 / slope;
    return {time_us, level_variance / square(slope), duration_us,
            square(duration_us / slope) * 4 * level_variance / square(width_us)};
  }

  void add_points(std::vector<EdgePoint>& points, double time_us, double before, double after) const {
    const auto first =
        static_cast<std::size_t>(std::max(0.0, std::ceil((time_us - EdgeShape::kReachUs) * per_us_ - 0.5)));
    const auto end =
        std::min(samples_.size(), static_cast<std::size_t>((time_us + EdgeShape::kReachUs) * per_us_ + 0.5));
    const auto step = static_cast<float>(1 / per_us_);
    const auto scale = static_cast<float>(1 / (after - before));
    auto at = static_cast<float>((static_cast<double>(first) + 0.5) / per_us_ - time_us);
    for (std::size_t i = first; i < end; ++i, at += step)
      points.push_back({at, (samples_[i] - static_cast<float>(before)) * scale});
  }

  /// Whether the samples in an interval all have one value.
  [[nodiscard]] bool still(double from_us, double to_us) const {
    const auto part = samples_.subspan(static_cast<std::size_t>(from_us * per_us_),
                                       static_cast<std::size_t>((to_us - from_us) * per_us_));
    return std::ranges::adjacent_find(part, std::not_equal_to()) == part.end();
  }

 private:
  std::span<const float> samples_;
  RunningSums sums_;
  double per_us_;
};

/// The start bit and the data.
struct DataPart {
  Estimate low;
  Estimate high;
  Estimate start_us;  ///< The rising edges' grid, at the start bit.
  Estimate bit_us;
  double falling_offset_us = 0;
};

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

struct RunIn {
  int cycles = 0;
  bool whole = false;  ///< Its beginning is inside the row.
  Estimate low;
  Estimate high;
  Crossing first_rise;
  Crossing last_fall;
  Estimate phase_us;  ///< Of its falling edges, after the data's.
};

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

std::optional<RunIn> measure_run_in(const Trace& trace, const DataPart& data, double gap_bits,
                                    double earliest_us, RunInHistory& history) {
  constexpr double kCrestUs = 0.25;
  const double bit_us = data.bit_us.value;
  const double swing = data.high.value - data.low.value;
  double crest_us = data.start_us.value - (gap_bits + 0.25) * bit_us;
  const auto [skipped, cycles] = count_cycles(trace, data, crest_us, earliest_us, history);
  crest_us -= skipped * bit_us;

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
  const double per_us = rate_hz_ ? *rate_hz_ / 1e6 : samples_per_bit / kBitUs;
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
