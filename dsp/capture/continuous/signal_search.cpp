#include "dsp/capture/continuous/signal_search.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "dsp/math/statistics.h"
#include "dsp/samples/format_guess.h"

namespace line21::dsp {
namespace {

void add_iq_views(std::vector<View>& views, const std::shared_ptr<SampleSource>& iq,
                  const Container& container, int channel, std::int64_t first) {
  for (const Carrier& carrier : find_carriers(*iq, first)) {
    views.push_back({demodulate(iq, carrier, container.rate_hz), channel, carrier, iq});
  }
}

/// I and Q are about equally strong, and their difference has at least this share of their joint variance:
/// all of it if they are unrelated, and none if they are copies.
bool looks_like_iq(SampleSource& pairs, std::int64_t first, double least_difference) {
  constexpr double kLargestPowerRatio = 3;  // A carrier near 0 Hz may dwell nearer one axis.
  const std::vector<float> values = to_floats(pairs.read(2 * first, kProbeSamples));
  Moments in_phase;
  Moments quadrature;
  Moments difference;
  for (std::size_t i = 0; i + 1 < values.size(); i += 2) {
    in_phase.add(values[i]);
    quadrature.add(values[i + 1]);
    difference.add(values[i] - values[i + 1]);
  }
  const bool balanced = in_phase.variance() < kLargestPowerRatio * quadrature.variance() &&
                        quadrature.variance() < kLargestPowerRatio * in_phase.variance();
  return balanced && difference.variance() > least_difference * (in_phase.variance() + quadrature.variance());
}

Signal signal_of(const SearchPoint& point, const View& view, const Lock& lock) {
  if (!view.carrier) return {point, "composite video", std::make_shared<Video>(view.samples), 1, lock};
  const double rate_hz = believed_rate_hz(point.container, lock.field_samples);
  Signal signal(point, "IQ recording of a television channel",
                std::make_shared<Video>(demodulate(view.iq, *view.carrier, rate_hz)), 1, lock);
  signal.info.bandwidth_hz = std::min(kIqBandwidthHz, rate_hz / 2);
  signal.info.details.push_back(
      fmt::format("picture carrier at {:+.3f} MHz", view.carrier->cycles_per_sample * rate_hz / 1e6));
  return signal;
}

std::optional<Signal> probe_views(Container container, std::int64_t first, const Medium* medium) {
  for (View& view : views_at(container, first)) {
    try {
      if (auto signal = probe_view(container, view, first, medium, TryStatedRate::if_lines_show).signal)
        return signal;
    } catch (const NoVideo&) {
      break;  // A recording with 625 lines is a gap like any other.
    }
  }
  return std::nullopt;
}

/// In the format of `lost`: first as it was read, and then with each number of bytes missing. Floats can show
/// sync at a wrong step too, but not at its usual depth.
std::optional<Signal> probe_out_of_step(const Signal& lost, std::int64_t byte, const Medium* medium) {
  const auto depth = [](const Signal& signal) {
    return std::abs(signal.lock.blanking_level - signal.lock.sync_tip_level);
  };
  const auto width = static_cast<int>(lost.container.stored_bytes);
  std::optional<Signal> first_found;
  for (int missing = 0; missing < width; ++missing) {
    const int shift = (lost.byte_shift + missing) % width;
    Container shifted = lost.container;
    shifted.untyped = nullptr;
    shifted.samples = shift_bytes(shifted.samples, shift);
    auto signal = probe_views(shifted, byte / shifted.instant_bytes(), medium);
    if (!signal) continue;
    signal->container = lost.container;
    signal->byte_shift = shift;
    if (is_usual_depth(depth(*signal), depth(lost))) return signal;
    if (!first_found) first_found = std::move(signal);
  }
  return first_found;
}

}  // namespace

std::vector<View> views_at(const Container& container, std::int64_t first) {
  std::vector<View> views;
  const bool stereo = container.channels == 2 && !container.iq;
  constexpr double kNotCopies = 0.05;  // The same video on both channels differs only by noise.
  const bool iq_first = stereo && looks_like_iq(*container.samples, first, kNotCopies);
  if (iq_first) add_iq_views(views, container.samples, container, SearchPoint::kAllChannels, first);
  for (int channel = 0; channel < container.channels; ++channel) {
    if (container.iq) {
      add_iq_views(views, select_channels(container.samples, 2 * container.channels, 2 * channel, 2),
                   container, channel, first);
    } else {
      views.push_back({select_channels(container.samples, container.channels, channel), channel, {}, {}});
    }
  }
  if (stereo && !iq_first)
    add_iq_views(views, container.samples, container, SearchPoint::kAllChannels, first);
  return views;
}

Probe probe_view(Container& container, View& view, std::int64_t first, const Medium* medium,
                 TryStatedRate try_stated_rate) {
  constexpr double kOnlyFmShare = 0.55;  // No composite picture has so much of its power in the colour.
  const SearchPoint point{container, view.channel, first};
  const auto humps =
      view.carrier ? std::vector<Hump>() : find_humps(to_floats(view.samples->read(first, kHumpSamples)));
  FmSearch fm = find_fm(point, view.samples, humps, medium, try_stated_rate);
  Probe probe{std::move(fm.signal), fm.has_lines && humps[0].share > kOnlyFmShare, {}};
  if (probe.signal || probe.only_fm) return probe;

  probe.periods = line_periods(view.samples->read(first, kProbeSamples));
  // A picture of fine stripes can hide the line period from the autocorrelation.
  std::vector<double> tried = probe.periods;
  if (container.rate_hz && !tried.empty()) tried.push_back(*container.rate_hz / kLineRateHz);
  for (const double period : tried) {
    auto lock = find_lock(*view.samples, first, period);
    if (lock && leave_room_for(lock->white_level(), container, first * container.instant_bytes())) {
      view.samples = container.samples;
      lock = find_lock(*view.samples, first, period);
    }
    if (!lock) continue;
    probe.signal = signal_of(point, view, *lock);
    break;
  }
  return probe;
}

std::optional<Signal> probe_as_iq(const Container& container, std::int64_t first) {
  constexpr double kUnrelated = 0.9;  // Successive samples of video are never so unlike.
  if (!container.untyped || !looks_like_iq(*container.samples, first / 2, kUnrelated)) return std::nullopt;
  Container pairs = container;
  pairs.untyped = nullptr;
  pairs.iq = true;
  pairs.sample_format = "c" + container.sample_format;
  return probe_views(pairs, first / 2, nullptr);
}

std::optional<Signal> find_signal_again(const Container& container, const Signal& lost, double sample,
                                        const Medium* medium) {
  const auto byte = static_cast<std::int64_t>(std::max(0.0, sample) * lost.bytes_per_sample());
  // Samples that are taken for wider or narrower ones look like video too, but at another rate.
  auto in_same_format = probe_out_of_step(lost, byte, medium);
  if ((in_same_format && in_same_format->has_rate_of(lost)) || !container.untyped) return in_same_format;

  Container unnamed = container;
  unnamed.named.reset();
  const Container settled = settle_format(unnamed, byte / kWidestSampleBytes * kWidestSampleBytes);
  if (settled.sample_format == lost.container.sample_format) return in_same_format;
  auto in_another = probe_views(settled, byte / settled.instant_bytes(), medium);
  return in_another ? in_another : in_same_format;
}

}  // namespace line21::dsp
