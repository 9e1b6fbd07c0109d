#include "dsp/sync/lock.h"

#include <algorithm>
#include <cmath>

#include "dsp/math/spectrum.h"
#include "dsp/math/statistics.h"
#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

constexpr int kProbeCell = 4;

/// Sharpens the period at `lag` with the peaks at its multiples.
double sharpened(const std::vector<float>& correlation, std::size_t lag) {
  double period = refine_peak(correlation, lag);
  for (int multiple = 2; multiple <= 16; multiple *= 2) {
    const auto near = static_cast<std::size_t>(std::lround(period * multiple));
    const auto found = peaks(correlation, near - 2, near + 2, 0.4F * correlation[lag]);
    if (found.empty()) break;
    period = refine_peak(correlation, found[0]) / multiple;
  }
  return period;
}

void measure_levels(SampleSource& source, Lock& lock) {
  const double us = lock.timing.line_samples / kLineUs;
  const auto level = [&](double from_us, double to_us) {
    std::vector<float> means;
    for (int line = -4; line <= 3; ++line) {
      const double from = lock.timing.line21_sample + line * lock.timing.line_samples + from_us * us;
      const auto values = to_floats(
          source.read(static_cast<std::int64_t>(from), static_cast<std::size_t>((to_us - from_us) * us)));
      means.push_back(static_cast<float>(Moments(values).mean()));
    }
    return median(means);
  };
  lock.sync_tip_level = level(1, 4);
  lock.blanking_level = level(5.3, 8.8);
}

/// The length of a field, if vertical sync comes again as it does in 525-line video.
std::optional<double> confirm(Window& window, const FieldSync& sync) {
  constexpr int kTrials = 3;
  const FieldTiming& first = sync.timing;
  const double standard = kLinesPerField * first.line_samples;
  // Inverted picture can pass for part of an interval, but not for the same part of every one.
  const int needed = sync.score >= kClearScore ? 1 : kTrials;
  for (int fields = 1, found = 0; fields <= kTrials; ++fields) {
    const FieldTiming due = first.after(fields, standard);
    const auto next = read_vertical_sync(window, due);
    if (next && next->measured() && next->timing.parity == due.parity) {
      if (++found == needed) return (next->timing.broad_sample() - first.broad_sample()) / fields;
    } else if (fields == 1 && needed == 1) {
      if (window.reached_end()) return standard;
      // A blue screen, a pause or a search has a whole number of lines to a field.
      if (const auto repeat = find_repeat(window, first);
          repeat && (sync.whole() || find_repeat(window, *repeat))) {
        const double interval = repeat->broad_sample() - first.broad_sample();
        return interval / std::round(interval / first.line_samples) * kLinesPerField;
      }
    }
  }
  return std::nullopt;
}

}  // namespace

std::vector<double> line_periods(Samples samples) {
  std::vector<float> cells(samples.size() / kProbeCell);
  to_cells(samples, kProbeCell, cells.data());
  constexpr auto kLongest = static_cast<std::size_t>(kHighestRateHz / kLineRateHz / kProbeCell);
  const std::vector<float> correlation = autocorrelation(cells, kLongest);
  // Ripples on the peak at lag 0 are not periods.
  const auto trough =
      std::ranges::find_if(correlation, [](float value) { return value < 0.1F; }) - correlation.begin();
  const auto first_lag = static_cast<std::size_t>(std::max<std::ptrdiff_t>(trough, 8));
  const auto highest = peaks(correlation, first_lag, kLongest, 0.15F);
  if (highest.empty()) return {};
  // The highest peak may be at a multiple of the line, whose own peak is then nearly as high.
  const std::size_t top = highest[0];
  std::vector<std::size_t> lags;
  for (std::size_t parts = top / first_lag; parts >= 2; --parts) {
    const auto near = peaks(correlation, top / parts - 1, top / parts + 2, 0.7F * correlation[top]);
    if (!near.empty() && lags.size() < 3 && (lags.empty() || near[0] != lags.back())) lags.push_back(near[0]);
  }
  lags.push_back(top);
  std::vector<double> periods;
  periods.reserve(lags.size());
  for (const std::size_t lag : lags) periods.push_back(sharpened(correlation, lag) * kProbeCell);
  return periods;
}

std::optional<Lock> find_lock(SampleSource& source, std::int64_t first, double line_samples,
                              Polarity allowed) {
  if (line_samples * kLineRateHz < kLowestRateHz) return std::nullopt;
  const double field = kLinesPerField * line_samples;
  for (int part = 0; part < 3; ++part) {
    for (const float polarity : {1.0F, -1.0F}) {
      if (polarity < 0 && allowed == Polarity::upright) break;
      Window window(source, line_samples, polarity);
      const double from = static_cast<double>(first) + part * field;
      const auto sync = search_vertical(window, from, from + field, line_samples);
      if (!sync) continue;
      const auto field_samples = confirm(window, *sync);
      if (!field_samples) continue;
      Lock lock{sync->timing, *field_samples, polarity};
      measure_levels(source, lock);
      return lock;
    }
  }
  return std::nullopt;
}

int lines_per_frame(SampleSource& source, std::int64_t first, double line_samples) {
  constexpr int kLines = 1250;
  Window window(source, line_samples, 1);
  window.load(static_cast<double>(first), static_cast<double>(first) + kLines * line_samples);
  if (window.empty()) return 0;
  // The change of mean level over three lines, a half line at a time: vertical sync stands out in it.
  const RunningSums sums = window.sums();
  const auto line = static_cast<float>(line_samples / window.cell_size());
  std::vector<double> change;
  for (int half = 0; static_cast<float>(half) * line / 2 + 6 * line < sums.cells(); ++half) {
    const float at = static_cast<float>(half) * line / 2;
    change.push_back(sums.mean(at, at + 3 * line) - sums.mean(at + 3 * line, at + 6 * line));
  }
  int found = 0;
  for (const int lines : {525, 625, 1125}) {
    const auto match = [&](std::size_t lag) {
      double product = 0;
      double energy = 1e-30;
      for (std::size_t i = 0; i + lag < change.size(); ++i) {
        product += change[i] * change[i + lag];
        energy += (square(change[i]) + square(change[i + lag])) / 2;
      }
      return product / energy;
    };
    // A steady tone repeats at many lags, and video at its own alone.
    const double strength = match(lines);
    bool alone = strength > 0.5;
    for (int lag = 40; alone && lag < 500; ++lag) alone = match(lag) < 0.8 * strength;
    if (alone) found = lines;
  }
  return found;
}

}  // namespace line21::dsp
