#include "dsp/capture/continuous/composite.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "dsp/capture/continuous/fm_video.h"
#include "dsp/capture/dump_geometry.h"
#include "dsp/demod/iq.h"
#include "dsp/math/statistics.h"
#include "dsp/samples/format_guess.h"
#include "dsp/samples/refusal.h"

namespace line21::dsp {
namespace {

/// One way in which the container might hold video.
struct View {
  std::shared_ptr<SampleSource> samples;

  int channel = 0;
  std::optional<Carrier> carrier;
  std::shared_ptr<SampleSource> iq;
};

void add_iq_views(std::vector<View>& views, const std::shared_ptr<SampleSource>& iq,
                  const Container& container, int channel, std::int64_t position) {
  for (const Carrier& carrier : find_carriers(*iq, position)) {
    views.push_back({demodulate(iq, carrier, container.rate_hz), channel, carrier, iq});
  }
}

/// I and Q are about equally strong, and not copies of each other.
bool looks_like_iq(SampleSource& pairs, std::int64_t position) {
  const std::vector<float> values = to_floats(pairs.read(2 * position, kProbeSamples));
  Moments first;
  Moments second;
  Moments difference;
  for (std::size_t i = 0; i + 1 < values.size(); i += 2) {
    first.add(values[i]);
    second.add(values[i + 1]);
    difference.add(values[i] - values[i + 1]);
  }
  return first.variance() < 3 * second.variance() && second.variance() < 3 * first.variance() &&
         difference.variance() > 0.1 * first.variance();
}

std::vector<View> views_at(const Container& container, std::int64_t position) {
  std::vector<View> views;
  const bool stereo = container.channels == 2 && !container.iq;
  const bool iq_first = stereo && looks_like_iq(*container.samples, position);
  if (iq_first) add_iq_views(views, container.samples, container, -1, position);
  for (int channel = 0; channel < container.channels; ++channel) {
    if (container.iq) {
      add_iq_views(views, select_channels(container.samples, 2 * container.channels, 2 * channel, 2),
                   container, channel, position);
    } else {
      views.push_back({select_channels(container.samples, container.channels, channel), channel, {}, {}});
    }
  }
  if (stereo && !iq_first) add_iq_views(views, container.samples, container, -1, position);
  return views;
}

std::unique_ptr<Capture> follow(const Place& place, const View& view, const Lock& lock,
                                const FieldRequest& request) {
  if (!view.carrier)
    return std::make_unique<ContinuousCapture>(place, "composite video", view.samples, 1, lock, request);
  const double rate_hz = believed_rate_hz(place.container, lock.field_samples);
  auto capture =
      std::make_unique<ContinuousCapture>(place, "IQ recording of a television channel",
                                          demodulate(view.iq, *view.carrier, rate_hz), 1, lock, request);
  capture->stated().bandwidth_hz = std::min(kIqBandwidthHz, rate_hz / 2);
  capture->stated().details.push_back(
      fmt::format("picture carrier at {:+.3f} MHz", view.carrier->cycles_per_sample * rate_hz / 1e6));
  return capture;
}

/// Gathers what the probes that failed say about the input.
class Diagnosis {
 public:
  explicit Diagnosis(const Container& container) : container_(container) {}

  /// The costlier tests grow rarer, so that blank tape goes quickly.
  [[nodiscard]] bool is_regular_probe() const { return probes_ < 24 || probes_ % 16 == 0; }

  /// Throws as soon as the input is plainly something else.
  void examine(const View& view, std::int64_t first, const std::vector<double>& periods) {
    const bool regular = is_regular_probe();
    ++probes_;
    if (!regular) return;
    std::vector<float> samples = to_floats(view.samples->read(first, 1 << 15));
    const double variance = Moments(samples).variance();
    hifi_probes_ = !view.carrier && looks_like_hifi(samples) ? hifi_probes_ + 1 : 0;
    if (excerpt_.empty() || variance > 2 * Moments(excerpt_).variance()) excerpt_ = std::move(samples);
    if (hifi_probes_ >= 4 && !container_.audio_rate) refuse(kHifiMessage);

    for (const double period : periods) {
      const int lines = lines_per_frame(*view.samples, first, period);
      const bool fast_lines = container_.rate_hz && !container_.audio_rate &&
                              std::abs(*container_.rate_hz / period / 33733 - 1) < 0.005;
      if (lines == 625) refuse(k625LineMessage);
      if (lines == 1125 || (lines == 0 && fast_lines)) refuse(k1125LineMessage);
      if (lines == 525) require_usable_rate(period * kLineRateHz);
    }
    if (!periods.empty()) period_ = periods[0];
  }

  void note_fm(bool found) { has_fm_ = has_fm_ || found; }

  [[noreturn]] void conclude() const {
    if (has_fm_) refuse(kFmMessage);
    if (container_.audio_rate) refuse(kSoundMessage);
    if (hifi_probes_ > 0) refuse(kHifiMessage);
    std::string why =
        "it may be blank, noise, or not a video capture at all; if it is IQ or a dump of lines, give "
        "--sample-format or --lines";
    if (period_ > 0) {
      why = fmt::format(
          "it repeats every {:.0f} samples but has no vertical sync; if it is a dump of lines, give --lines "
          "or --card",
          period_);
    }
    throw NoVideo("no video sync was found, so there is no line 21 signal: " + why, false, excerpt_);
  }

 private:
  [[noreturn]] void refuse(const char* message) const { throw NoVideo(message, true, excerpt_); }

  const Container& container_;
  std::vector<float> excerpt_;
  int probes_ = 0;
  int hifi_probes_ = 0;
  bool has_fm_ = false;
  double period_ = 0;
};

/// Looks for video at one place in one view, as FM, as composite video, and as a dump of lines.
std::unique_ptr<Capture> probe(Container& settled, View& view, std::int64_t first, std::int64_t earliest,
                               const CaptureOptions& options, Diagnosis& diagnosis) {
  constexpr double kOnlyFmShare = 0.55;  // No composite picture has so much of its power in the colour.
  const Place place{settled, view.channel, first, earliest};
  const auto humps =
      view.carrier ? std::vector<Hump>() : find_humps(to_floats(view.samples->read(first, 1 << 15)));
  FmSearch fm = open_fm(place, view.samples, humps, options);
  if (fm.capture) return std::move(fm.capture);
  const bool only_fm = fm.has_lines && humps[0].share > kOnlyFmShare;
  diagnosis.note_fm(only_fm);

  const auto periods =
      only_fm ? std::vector<double>() : line_periods(view.samples->read(first, kProbeSamples));
  // A picture of fine stripes can hide the line period from the autocorrelation.
  std::vector<double> tried = periods;
  if (settled.rate_hz && !periods.empty()) tried.push_back(*settled.rate_hz / kLineRateHz);
  for (const double period : tried) {
    auto lock = find_lock(*view.samples, first, period);
    if (lock && leave_room_for(lock->white_level(), settled,
                               first * static_cast<std::int64_t>(settled.stored_bytes))) {
      view.samples = settled.samples;
      lock = find_lock(*view.samples, first, period);
    }
    if (lock) return follow(place, view, *lock, options.request);
  }

  if (settled.name == "raw" && !settled.iq && !only_fm && diagnosis.is_regular_probe()) {
    if (auto geometry = find_geometry(*settled.samples, first, first == 0 && settled.sample_format == "u8")) {
      if (settled.live) geometry->earliest = earliest;
      return open_dump(settled, *geometry, options.request);
    }
  }
  diagnosis.examine(view, first, periods);
  return nullptr;
}

}  // namespace

std::unique_ptr<Capture> open_composite(const Container& container, const CaptureOptions& options) {
  // Probes grow sparser up to this, so that blank tape goes quickly and a pipe can still look back over a
  // step.
  const std::int64_t width = std::int64_t{container.channels} * (container.iq ? 2 : 1);
  const std::int64_t longest_step = std::min<std::int64_t>(
      1 << 22, (8 << 20) / (width * static_cast<std::int64_t>(container.stored_bytes)));
  Diagnosis diagnosis(container);
  std::int64_t step = kProbeSamples;
  for (std::int64_t position = 0;
       container.samples->read(position * width, static_cast<std::size_t>(width)).size() > 0;) {
    Container settled = settle_format(container, position);
    const auto stride = static_cast<std::int64_t>(settled.stored_bytes / container.stored_bytes);
    const std::int64_t first = position / stride;
    for (View& view : views_at(settled, first)) {
      const std::int64_t earliest = std::max<std::int64_t>(0, position - longest_step) / stride;
      if (auto capture = probe(settled, view, first, earliest, options, diagnosis)) return capture;
    }
    position += step;
    step = std::min(step + step / 2 / 8 * 8, longest_step / 8 * 8);
  }
  diagnosis.conclude();
}

}  // namespace line21::dsp
