#include "dsp/capture/composite.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "dsp/capture/dump_geometry.h"
#include "dsp/demod/iq.h"
#include "dsp/math/statistics.h"
#include "dsp/samples/format_guess.h"
#include "dsp/samples/refusal.h"
#include "dsp/sync/field_tracker.h"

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

class CompositeCapture : public Capture {
 public:
  CompositeCapture(const Container& container, View view, const Lock& lock, std::int64_t earliest,
                   const FieldRequest& request)
      : view_(std::move(view)), info_(describe(container, lock)), rate_from_sync_(info_.sample_rate_hz == 0) {
    if (rate_from_sync_) info_.sample_rate_hz = rate_for(lock.field_samples);
    if (view_.carrier) {
      view_.samples = demodulate(view_.iq, *view_.carrier, info_.sample_rate_hz);
      info_.bandwidth_hz = std::min(kIqBandwidthHz, info_.sample_rate_hz / 2);
      info_.details.push_back(fmt::format("picture carrier at {:+.3f} MHz",
                                          view_.carrier->cycles_per_sample * info_.sample_rate_hz / 1e6));
    }
    tracker_.emplace(*view_.samples, lock, earliest, info_.sample_rate_hz / kLineRateHz * kLinesPerField,
                     request, !container.live);
  }

  bool next(Field& field) override { return tracker_->next(field); }

  [[nodiscard]] CaptureInfo info() const override {
    CaptureInfo info = info_;
    if (rate_from_sync_) info.sample_rate_hz = rate_for(tracker_->field_samples());
    append(info.notices, view_.samples->notices(2 * tracker_->field_samples()));
    return info;
  }

 private:
  static double rate_for(double field_samples) {
    return snap_rate(field_samples / kLinesPerField * kLineRateHz, 5e-4);
  }

  [[nodiscard]] CaptureInfo describe(const Container& container, const Lock& lock) const {
    CaptureInfo info;
    info.kind =
        fmt::format("{} ({})", view_.carrier ? "IQ recording of a television channel" : "composite video",
                    container.name);
    info.sample_format = container.sample_format;
    info.continuous = true;
    info.inverted = lock.polarity < 0;
    info.sync_tip_level = lock.sync_tip_level;
    info.blanking_level = lock.blanking_level;
    info.notices = container.notices;
    if (container.channels > 1 && view_.channel >= 0) {
      info.details.push_back(fmt::format("video on channel {} of {}", view_.channel + 1, container.channels));
    }
    const double measured_hz = rate_for(lock.field_samples);
    info.rate_source = "from the sync pulses";
    if (container.rate_hz && std::abs(measured_hz / *container.rate_hz - 1) < 0.04) {
      info.sample_rate_hz = *container.rate_hz;
      info.rate_source = container.rate_source;
      info.rate_independent = !container.locked_to_sync;
    } else if (container.rate_hz) {
      info.notices.push_back({NoticeCode::rate_mismatch,
                              0,
                              {container.rate_source, fmt::format("{:.6g}", *container.rate_hz / 1e6),
                               fmt::format("{:.6g}", measured_hz / 1e6)}});
    }
    return info;
  }

  View view_;
  CaptureInfo info_;
  bool rate_from_sync_;
  std::optional<FieldTracker> tracker_;
};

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
    if (!view.carrier && container_.channels == 1) fm_probes_ = looks_like_fm(samples) ? fm_probes_ + 1 : 0;
    if (excerpt_.empty() || variance > 2 * Moments(excerpt_).variance()) excerpt_ = std::move(samples);
    if (fm_probes_ >= 4 && !container_.audio_rate) refuse(kFmMessage);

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

  [[noreturn]] void conclude() const {
    if (container_.audio_rate) refuse(kSoundMessage);
    if (fm_probes_ > 0) refuse(kFmMessage);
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
  int fm_probes_ = 0;
  double period_ = 0;
};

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
      const std::vector<double> periods = line_periods(*view.samples, first);
      // A picture of fine stripes can hide the line period from the autocorrelation.
      std::vector<double> tried = periods;
      if (container.rate_hz && !periods.empty()) tried.push_back(*container.rate_hz / kLineRateHz);
      for (const double period : tried) {
        auto lock = find_lock(*view.samples, first, period);
        if (lock && leave_room_for(lock->white_level(), settled, position)) {
          view.samples = settled.samples;
          lock = find_lock(*view.samples, first, period);
        }
        if (!lock) continue;
        const std::int64_t earliest = std::max<std::int64_t>(0, position - longest_step) / stride;
        return std::make_unique<CompositeCapture>(settled, std::move(view), *lock, earliest, options.request);
      }
      if (container.name == "raw" && !container.iq && diagnosis.is_regular_probe()) {
        if (auto geometry =
                find_geometry(*settled.samples, first, position == 0 && settled.sample_format == "u8")) {
          if (container.live)
            geometry->earliest = std::max<std::int64_t>(0, position - longest_step) / stride;
          return open_dump(settled, *geometry, options.request);
        }
      }
      diagnosis.examine(view, first, periods);
    }
    position += step;
    step = std::min(step + step / 2 / 8 * 8, longest_step / 8 * 8);
  }
  diagnosis.conclude();
}

}  // namespace line21::dsp
