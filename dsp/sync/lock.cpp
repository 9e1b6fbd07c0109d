#include "dsp/sync/lock.h"

#include <algorithm>
#include <cmath>

#include "dsp/math/spectrum.h"
#include "dsp/math/statistics.h"
#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

/// Samples are summed by so many before the autocorrelation, which then costs that much less.
constexpr int kProbeCell = 4;

/// Sharpens the period at `lag` with the peaks at its multiples, each of which divides the error.
double sharpened(const std::vector<float>& correlation, std::size_t lag) {
  constexpr int kLargestMultiple = 16;
  constexpr std::size_t kReachLags = 2;  // A doubling doubles the error too.
  constexpr float kLeastHeight = 0.4F;   // Of the first peak. Lines that are further apart are less alike.
  double period = refine_peak(correlation, lag);
  for (int multiple = 2; multiple <= kLargestMultiple; multiple *= 2) {
    const auto near = static_cast<std::size_t>(std::lround(period * multiple));
    const auto found =
        peaks(correlation, near - kReachLags, near + kReachLags, kLeastHeight * correlation[lag]);
    if (found.empty()) break;
    period = refine_peak(correlation, found[0]) / multiple;
  }
  return period;
}

/// The lags of peaks at whole fractions of `top`, the shortest first. The highest peak may be at a multiple
/// of the line, whose own peak is then nearly as high.
std::vector<std::size_t> submultiple_peaks(const std::vector<float>& correlation, std::size_t top,
                                           std::size_t first_lag) {
  constexpr float kLeastHeight = 0.7F;  // Of the highest.
  constexpr std::size_t kMostLags = 3;  // Each costs a search for vertical sync.
  std::vector<std::size_t> lags;
  for (std::size_t parts = top / first_lag; parts >= 2; --parts) {
    // A lag either side of the quotient, rounded down or up.
    const auto near = peaks(correlation, top / parts - 1, top / parts + 2, kLeastHeight * correlation[top]);
    if (near.empty()) continue;
    const bool is_new = lags.empty() || near[0] != lags.back();
    if (is_new && lags.size() < kMostLags) lags.push_back(near[0]);
  }
  return lags;
}

/// The levels of sync tip and back porch, each the median of eight lines.
void measure_levels(SampleSource& source, Lock& lock) {
  constexpr int kFirstLine = 17 - kCaptionLine;
  constexpr int kLastLine = 24 - kCaptionLine;
  // Clear of the pulse's edges, and of the picture.
  constexpr double kTipFromUs = 1;
  constexpr double kTipToUs = 4;
  constexpr double kPorchFromUs = 5.3;
  constexpr double kPorchToUs = 8.8;
  const double us = lock.timing.line_samples / kLineUs;
  const auto level = [&](double from_us, double to_us) {
    std::vector<float> means;
    for (int line = kFirstLine; line <= kLastLine; ++line) {
      const double from = lock.timing.line21_sample + line * lock.timing.line_samples + from_us * us;
      const auto values = to_floats(
          source.read(static_cast<std::int64_t>(from), static_cast<std::size_t>((to_us - from_us) * us)));
      means.push_back(static_cast<float>(Moments(values).mean()));
    }
    return median(means);
  };
  lock.sync_tip_level = level(kTipFromUs, kTipToUs);
  lock.blanking_level = level(kPorchFromUs, kPorchToUs);
}

/// A blue screen, a pause or a picture search has a whole number of lines to a field. If `sync` repeats like
/// that, gives the length of a standard field of those lines.
std::optional<double> confirm_not_interlaced(Window& window, const FieldSync& sync) {
  const FieldTiming& first = sync.timing;
  const auto repeat = find_repeat(window, first);
  if (!repeat || !(sync.whole() || find_repeat(window, *repeat))) return std::nullopt;
  const double interval = repeat->broad_sample() - first.broad_sample();
  return interval / std::round(interval / first.line_samples) * kLinesPerField;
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
    if (is_measured_as(next, due.parity)) {
      if (++found == needed) return (next->timing.broad_sample() - first.broad_sample()) / fields;
    } else if (fields == 1 && needed == 1) {
      if (window.reached_end()) return standard;
      if (const auto field_samples = confirm_not_interlaced(window, sync)) return field_samples;
    }
  }
  return std::nullopt;
}

/// The change of mean level over three lines, a half line at a time: vertical sync stands out in it.
std::vector<double> level_changes(RunningSums sums, float line) {
  constexpr int kSpanLines = kPulses / 2;
  std::vector<double> change;
  for (int half = 0; static_cast<float>(half) * line / 2 + 2 * kSpanLines * line < sums.cells(); ++half) {
    const float at = static_cast<float>(half) * line / 2;
    change.push_back(sums.mean(at, at + kSpanLines * line) -
                     sums.mean(at + kSpanLines * line, at + 2 * kSpanLines * line));
  }
  return change;
}

/// Normalised autocorrelation: 1 if `values` repeat exactly after `lag`.
double likeness_at_lag(const std::vector<double>& values, std::size_t lag) {
  constexpr double kTinyEnergy = 1e-30;  // Silence gives 0.
  double product = 0;
  double energy = kTinyEnergy;
  for (std::size_t i = 0; i + lag < values.size(); ++i) {
    product += values[i] * values[i + lag];
    energy += (square(values[i]) + square(values[i + lag])) / 2;
  }
  return product / energy;
}

/// Whether `change` repeats after a field of `half_lines`. A steady tone repeats at many lags, and video at
/// its own alone.
bool repeats_only_after(const std::vector<double>& change, int half_lines) {
  constexpr double kLeastLikeness = 0.5;
  constexpr double kStrongestRival = 0.8;  // As a share of that at `half_lines`.
  // From beyond the vertical interval's own length to short of the shortest field.
  constexpr int kFirstRivalLag = 40;
  constexpr int kEndRivalLag = 500;
  const double likeness = likeness_at_lag(change, half_lines);
  bool alone = likeness > kLeastLikeness;
  for (int lag = kFirstRivalLag; alone && lag < kEndRivalLag; ++lag)
    alone = likeness_at_lag(change, lag) < kStrongestRival * likeness;
  return alone;
}

}  // namespace

std::vector<double> line_periods(Samples samples) {
  constexpr float kTroughCorrelation = 0.1F;  // The peak at lag 0 ends here.
  constexpr std::ptrdiff_t kShortestLag = 8;  // Well below a line at the lowest rate, which is 30.
  constexpr float kLeastCorrelation = 0.15F;  // Lower would find weaker video, and try more noise.
  std::vector<float> cells(samples.size() / kProbeCell);
  to_cells(samples, kProbeCell, cells.data());
  constexpr auto kLongest = static_cast<std::size_t>(kHighestRateHz / kLineRateHz / kProbeCell);
  const std::vector<float> correlation = autocorrelation(cells, kLongest);
  // Ripples on the peak at lag 0 are not periods.
  const auto trough =
      std::ranges::find_if(correlation, [](float value) { return value < kTroughCorrelation; }) -
      correlation.begin();
  const auto first_lag = static_cast<std::size_t>(std::max<std::ptrdiff_t>(trough, kShortestLag));
  const auto highest = peaks(correlation, first_lag, kLongest, kLeastCorrelation);
  if (highest.empty()) return {};
  std::vector<std::size_t> lags = submultiple_peaks(correlation, highest[0], first_lag);
  lags.push_back(highest[0]);
  std::vector<double> periods;
  periods.reserve(lags.size());
  for (const std::size_t lag : lags) periods.push_back(sharpened(correlation, lag) * kProbeCell);
  return periods;
}

std::optional<Lock> find_lock(SampleSource& source, std::int64_t first, double line_samples,
                              Polarity allowed) {
  constexpr int kSearchedFields = 3;  // A damaged interval or two do not prevent a lock.
  if (line_samples * kLineRateHz < kLowestRateHz) return std::nullopt;
  const double field = kLinesPerField * line_samples;
  for (int part = 0; part < kSearchedFields; ++part) {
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
  constexpr int kLines = 1250;  // Two fields or more of any raster.
  Window window(source, line_samples, 1);
  window.load(static_cast<double>(first), static_cast<double>(first) + kLines * line_samples);
  if (window.empty()) return 0;
  const std::vector<double> change =
      level_changes(window.sums(), static_cast<float>(line_samples / window.cell_size()));
  int found = 0;
  for (const int lines : {525, 625, 1125}) {
    // A field has as many half lines as a frame has lines.
    if (repeats_only_after(change, lines)) found = lines;
  }
  return found;
}

}  // namespace line21::dsp
