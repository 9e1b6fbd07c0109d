#include "apps/report/figures.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "apps/report/plot.h"
#include "dsp/math/spectrum.h"
#include "dsp/math/statistics.h"

namespace line21::app {
namespace {

constexpr int kWide = 900;
constexpr int kHalf = 440;

/// From `from_us` to `to_us`, less `shift_us`, at no finer steps than a page can show.
std::vector<Point> points_of(const DrawnLine& trace, double from_us, double to_us, double shift_us,
                             double step_us) {
  const auto reach = static_cast<std::size_t>(trace.noisy ? 0.4 * trace.place.samples_per_us : 0);
  const auto level = [&](std::size_t i) {
    const std::size_t first = i - std::min(i, reach);
    const auto near =
        std::span(trace.samples).subspan(first, std::min(i + reach + 1, trace.samples.size()) - first);
    return (dsp::Moments(near).mean() - trace.place.blanking) / trace.place.per_ire;
  };
  const auto stride = static_cast<std::size_t>(std::max(1.0, step_us * trace.place.samples_per_us));
  std::vector<Point> points;
  for (std::size_t i = 0; i < trace.samples.size(); i += stride) {
    if (trace.time_us(i) >= from_us && trace.time_us(i) <= to_us)
      points.push_back({trace.time_us(i) - shift_us, level(i)});
  }
  return points;
}

std::vector<const DrawnLine*> some_of(const std::vector<DrawnLine>& traces, std::size_t most) {
  std::vector<const DrawnLine*> chosen;
  most = std::min(most, traces.size());
  for (std::size_t i = 0; i < most; ++i) chosen.push_back(&traces[i * traces.size() / most]);
  return chosen;
}

void shade_limits(Plot& plot, dsp::Profile profile, double from_us, double to_us) {
  for (const dsp::Quantity quantity : {dsp::kHigh, dsp::kLow}) {
    const dsp::Limits& limits = dsp::specification(quantity).limits(profile);
    plot.box({from_us, *limits.min}, {to_us, *limits.max}, "limit");
  }
}

/// A guess at what a line holds, from its level and its activity between the blanking edges.
std::string content_of(const BlankingLine& line, double range) {
  if (line.is_caption) return "captions";
  if (line.has_waveform) return "line 21 waveform";
  const int in_field = (line.number - 1) % dsp::kSecondFieldLines + 1;
  constexpr int kLastSyncLine = 9;
  if (in_field <= kLastSyncLine) return "vertical sync";

  // Places as percentages of the line: the back porch, and the active part less its edges.
  constexpr std::size_t kPorch = 13;
  constexpr std::size_t kActiveFrom = 22;
  constexpr std::size_t kActiveTo = 88;
  const std::size_t size = line.samples.size();
  const std::size_t porch_samples = size / 25;  // 2.5 us.
  const std::size_t step = size / 80;           // 0.8 us, over which noise and colour average out.
  dsp::Moments levels;
  for (std::size_t at = size * kActiveFrom / 100; at + step < size * kActiveTo / 100;
       at += std::max<std::size_t>(1, step))
    levels.add(dsp::Moments(std::span(line.samples).subspan(at, step)).mean());
  const double porch =
      dsp::Moments(std::span(line.samples).subspan(size * kPorch / 100, porch_samples)).mean();

  // As shares of the figure's range: what noise can do to an empty line, and what setup can.
  constexpr double kEmptySpread = 0.07;
  constexpr double kEmptyLift = 0.15;
  if (std::sqrt(levels.variance()) < kEmptySpread * range && levels.mean() < porch + kEmptyLift * range)
    return "";
  return in_field > dsp::kCaptionLine ? "picture" : "other signal";
}

/// Seconds to a unit of a time axis.
double time_unit_s(const Result& result) {
  constexpr std::int64_t kFiveMinutesFrames = 9000;
  return result.reception.frames > kFiveMinutesFrames ? 60 : 1;
}

class Timeline {
 public:
  Timeline(const Exhibits& exhibits, const Result& result, int lanes)
      : exhibits_(exhibits),
        unit_s_(time_unit_s(result)),
        first_(result.reception.first_frame),
        plot_("Timeline", kWide, 44 + 20 * lanes,
              {time(first_), time(first_ + result.reception.frames), unit_s_ > 1 ? "minutes" : "seconds"},
              {0, static_cast<double>(lanes), ""}, 120),
        top_(lanes) {}

  /// Adds a lane. `bar` gives each period's height from 0 to 1, and its style.
  template <typename Bar>
  void lane(const std::string& name, int height, Bar bar) {
    label(name, height);
    const auto& periods = exhibits_.timeline;
    for (std::size_t i = 0; i < periods.size();) {
      const auto [share, style] = bar(periods[i]);
      const std::int64_t from = first_ + static_cast<std::int64_t>(i) * exhibits_.period_frames;
      std::int64_t to = from;
      for (; i < periods.size() && bar(periods[i]) == std::pair(share, style); ++i) to += periods[i].frames;
      if (share > 0) span(from, to, share * (height - 0.25), style);
    }
  }
  void label(const std::string& name, int height) {
    top_ -= height;
    const double left =
        time(first_) -
        0.008 * (time(first_ + exhibits_.period_frames * std::ssize(exhibits_.timeline)) - time(first_));
    plot_.text({left, top_ + height / 2.0}, name, "end");
  }
  void span(std::int64_t from, std::int64_t to, double height, std::string_view style) {
    plot_.box({time(from), top_ + 0.1}, {time(to), top_ + 0.1 + height}, style);
  }
  [[nodiscard]] std::string svg() const { return plot_.svg(); }

 private:
  [[nodiscard]] double time(std::int64_t frame) const {
    return static_cast<double>(frame) * kFrameSeconds / unit_s_;
  }
  const Exhibits& exhibits_;
  double unit_s_;
  std::int64_t first_;
  Plot plot_;
  double top_;
};

}  // namespace

std::string waveform_figure(const std::vector<DrawnLine>& traces, const dsp::CheckResult& check) {
  const auto& measured = check.fields[0].measurements;
  const bool calibrated = measured[dsp::kHigh].value.has_value();
  Plot plot("The waveform over the limits of Table 2", kWide, 330,
            {-2, 64, "microseconds after the sync edge"},
            {calibrated ? -52.0 : -20.0, 92, calibrated ? "IRE" : "IRE, taking the swing for 50"});
  if (calibrated) shade_limits(plot, check.profile, 9, 62);
  if (const dsp::Limits& limits = dsp::specification(dsp::kA).limits(check.profile);
      measured[dsp::kA].value) {
    plot.box({*limits.min, 16}, {*limits.max, 34}, "limit");
  }
  for (const DrawnLine* trace : some_of(traces, 10)) plot.path(points_of(*trace, -2, 64, 0, 0.06), "faint");
  const DrawnLine& shown = traces[traces.size() / 2];
  plot.path(points_of(shown, -2, 64, 0, 0.03), "trace");

  const auto value = [&](dsp::Quantity q) {
    return measured[q].mean.value_or(measured[q].value.value_or(dsp::specification(q).nominal));
  };
  const double start_us = shown.start_us;
  const double run_in_us = start_us - value(dsp::kC) - value(dsp::kB);
  if (measured[dsp::kA].value) plot.dimension(0, run_in_us, 76, "A");
  plot.dimension(run_in_us, start_us - value(dsp::kC), 76, "B");
  plot.dimension(start_us - value(dsp::kC), start_us, 76, "C");
  plot.dimension(start_us, start_us + value(dsp::kD), 76, "D");
  plot.dimension(start_us + value(dsp::kD), start_us + 17 * value(dsp::kD), 76, "E");
  return plot.svg();
}

std::string eye_figure(const std::vector<DrawnLine>& traces) {
  Plot plot("Eye diagram", kHalf, 260, {-2, 2, "microseconds from the middle of a bit"}, {-30, 85, "IRE"});
  for (const DrawnLine* trace : some_of(traces, 24)) {
    for (int bit = 0; bit < dsp::kDataBits; ++bit) {
      const double middle_us = trace->start_us + (bit + 0.5) * trace->bit_us;
      plot.path(points_of(*trace, middle_us - 2, middle_us + 2, middle_us, 0.06), "eye");
    }
  }
  return plot.svg();
}

std::string bare_figure(const std::vector<DrawnLine>& traces, const std::string& x_label) {
  Axis y{traces[0].samples[0], traces[0].samples[0], "sample value"};
  for (const DrawnLine& trace : traces) {
    y.from = std::min<double>(y.from, std::ranges::min(trace.samples));
    y.to = std::max<double>(y.to, std::ranges::max(trace.samples));
  }
  const double room = y.to > y.from ? 0.08 * (y.to - y.from) : std::max(1.0, std::abs(y.to) / 100);
  const Axis x{traces[0].time_us(0), traces[0].time_us(traces[0].samples.size()), x_label};
  Plot plot("The signal as captured", kWide, 260, x, {y.from - room, y.to + room, y.label}, 70);
  for (const DrawnLine* trace : some_of(traces, 6))
    plot.path(points_of(*trace, x.from, x.to, 0, (x.to - x.from) / 4000),
              trace == traces.data() ? "trace" : "faint");
  return plot.svg();
}

std::string spectrum_figure(const std::vector<DrawnLine>& traces, bool rate_known) {
  std::size_t shortest = 2560;
  for (const DrawnLine& trace : traces) shortest = std::min(shortest, trace.samples.size());
  const std::size_t bins = std::bit_floor(shortest * 2 / 5);
  std::vector<float> samples;
  for (const DrawnLine& trace : traces) {  // Overlapping blocks, so that every part of the line counts alike.
    for (std::size_t at = 0; at + bins <= trace.samples.size(); at += bins / 4) {
      std::ranges::copy(std::span(trace.samples).subspan(at, bins), std::back_inserter(samples));
    }
  }
  const std::vector<float> power = dsp::power_spectrum(samples, bins);
  const double per_bin = traces[0].place.samples_per_us / static_cast<double>(bins);
  const double peak = std::max(1e-30F, std::ranges::max(power));
  const double top = std::min(per_bin * static_cast<double>(bins) / 2, rate_known ? 6.0 : 0.5);
  Plot plot("Spectrum", kHalf, 260, {0, top, rate_known ? "MHz" : "cycles a sample"},
            {-80, 8, "dB below the peak"});
  std::vector<Point> points;
  for (std::size_t bin = 1; bin < bins / 2; ++bin)
    points.push_back({static_cast<double>(bin) * per_bin, 10 * std::log10(power[bin] / peak + 1e-12)});
  for (const auto& [mhz, name] :
       {std::pair(1 / dsp::kBitUs, " run-in"), {dsp::kSubcarrierHz / 1e6, " colour"}}) {
    if (!rate_known || mhz > top) continue;
    plot.path(std::array{Point{mhz, -80}, Point{mhz, 8}}, "mark");
    plot.text({mhz + top / 100, 3}, name, "");
  }
  plot.path(points, "trace");
  return plot.svg();
}

std::string blanking_figure(const std::vector<BlankingLine>& lines) {
  constexpr std::size_t kColumns = 640;
  std::vector<float> all;
  for (const BlankingLine& line : lines) all.insert(all.end(), line.samples.begin(), line.samples.end());
  const double black = dsp::quantile(all, 0.005);
  const double range = std::max(dsp::quantile(all, 0.998) - black, 1e-20);
  const auto rows = static_cast<double>(lines.size());
  Plot plot("The blanking interval", kHalf, 12 + 12 * static_cast<int>(lines.size()), {0, 1.33, ""},
            {0, rows, ""}, 30);
  double y = rows;
  for (const BlankingLine& line : lines) {
    std::vector<unsigned char> pixels(kColumns);
    for (std::size_t x = 0; x < kColumns; ++x) {
      const std::size_t size = line.samples.size();
      const double level =
          dsp::Moments(
              std::span(line.samples).subspan(x * size / kColumns, std::max<std::size_t>(1, size / kColumns)))
              .mean();
      pixels[x] = static_cast<unsigned char>(255 * std::clamp((level - black) / range, 0.0, 1.0));
    }
    plot.image({0, y}, {1, y - 0.92}, pixels, kColumns);
    plot.text({-0.015, y - 0.45}, std::to_string(line.number),
              line.is_caption ? "end small name" : "end small");
    plot.text({1.015, y - 0.45}, content_of(line, range), line.is_caption ? "small name" : "small");
    y -= 1;
  }
  return plot.svg();
}

std::string timeline_figure(const Exhibits& exhibits, const Result& result) {
  using Bar = std::pair<double, std::string_view>;
  unsigned services = 0;
  for (const Period& period : exhibits.timeline) services |= period.services;
  const bool has_quality = result.reception.noise_sum > 0;
  Timeline timeline(exhibits, result, (has_quality ? 8 : 6) + std::popcount(services));
  const auto share = [](int count, const Period& period) {
    return count == 0 ? 0 : std::max(0.25, 1.0 * count / period.frames);
  };
  if (has_quality) {
    timeline.lane("SNR, 0 to 30 dB", 2, [](const Period& period) {
      const int pairs = period.with_data[0] + period.with_data[1];
      const double snr = pairs > 0 ? snr_db(period.noise_sum / pairs) : 0;
      return Bar(std::clamp(std::round(snr), 0.0, 30.0) / 30, "service");
    });
  }
  for (std::size_t side = 0; side < 2; ++side) {
    timeline.lane(fmt::format("Data, field {}", side + 1), 1,
                  [&](const Period& period) { return Bar(share(period.with_data[side], period), "good"); });
  }
  timeline.lane("Parity errors", 1, [&](const Period& period) {
    return Bar(std::min(1.0, 2 * share(period.parity_errors, period)), "bad");
  });
  for (std::size_t side = 0; side < 2; ++side) {
    timeline.lane(fmt::format("Display on, field {}", side + 1), 1,
                  [&](const Period& period) { return Bar(share(period.enabled[side], period), "good"); });
  }
  timeline.label("Field order", 1);
  for (const decoder::OrderSpan& span :
       std::span(result.spans).first(std::min<std::size_t>(result.spans.size(), 1000))) {
    const std::string_view style = span.order == decoder::Order::normal ? "good" : "bad";
    timeline.span(span.first_frame, span.last_frame + 1, 0.75,
                  span.order == decoder::Order::undetermined ? "idle" : style);
  }
  for (unsigned bit = 0; bit <= Exhibits::kXdsBit; ++bit) {
    if ((services >> bit & 1U) == 0) continue;
    timeline.lane(bit == Exhibits::kXdsBit ? "XDS" : std::string(decoder::kServiceNames[bit]), 1,
                  [&](const Period& period) { return Bar(period.services >> bit & 1U, "service"); });
  }
  return timeline.svg();
}

std::string rf_spectrum_figure(const dsp::FmInfo& fm, double rate_hz) {
  constexpr std::size_t kBinsToAPoint = 4;
  const double top = std::min(rate_hz / 2, 1.6 * fm.carriers.at(100)) / 1e6;
  Plot plot("RF spectrum", kHalf, 260, {0, top, "MHz"}, {-60, 8, "dB below the peak"});
  plot.box({fm.band.low_hz / 1e6, -60}, {fm.band.high_hz / 1e6, 8}, "limit");
  std::vector<Point> points;
  for (std::size_t bin = kBinsToAPoint; bin + kBinsToAPoint <= fm.spectrum.size(); bin += kBinsToAPoint) {
    points.push_back(
        {(static_cast<double>(bin) + 1.5) * rate_hz / 2e6 / static_cast<double>(fm.spectrum.size()),
         10 * std::log10(dsp::Moments(std::span(fm.spectrum).subspan(bin, kBinsToAPoint)).mean() + 1e-30)});
  }
  const double peak = std::ranges::max(points, {}, &Point::y).y;
  for (Point& point : points) point.y -= peak;
  for (const auto& [ire, name, side] : {std::tuple(-40, "sync ", "end"), {100, " white", ""}}) {
    const double mhz = fm.carriers.at(ire) / 1e6;
    plot.path(std::array{Point{mhz, -60}, Point{mhz, 8}}, "mark");
    plot.text({mhz + (ire < 0 ? -top : top) / 100, 4}, name, side);
  }
  plot.path(points, "trace");
  return plot.svg();
}

std::string envelope_figure(const Exhibits& exhibits, const Result& result) {
  const double unit_s = time_unit_s(result);
  const auto time = [&](std::int64_t frames) {
    return static_cast<double>(result.reception.first_frame + frames) * kFrameSeconds / unit_s;
  };
  Plot plot("RF envelope", kHalf, 260,
            {time(0), time(result.reception.frames), unit_s > 1 ? "minutes" : "seconds"},
            {-24, 3, "dB below the highest"});
  std::vector<Point> points;
  std::int64_t frames = 0;
  for (const Period& period : exhibits.timeline) {
    points.push_back(
        {time(frames + period.frames / 2), 20 * std::log10(period.envelope_sum / period.frames + 1e-30)});
    frames += period.frames;
  }
  const double highest = points.empty() ? 0 : std::ranges::max(points, {}, &Point::y).y;
  for (Point& point : points) point.y -= highest;
  plot.path(points, "trace");
  return plot.svg();
}

}  // namespace line21::app
