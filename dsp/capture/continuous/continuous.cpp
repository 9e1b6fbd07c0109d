#include "dsp/capture/continuous/continuous.h"

#include <fmt/format.h>

#include <cmath>

namespace line21::dsp {
namespace {

double rate_for(double field_samples) {
  return snap_rate(field_samples / kLinesPerField * kLineRateHz, 5e-4);
}

}  // namespace

double believed_rate_hz(const Container& container, double field_samples) {
  const double measured_hz = rate_for(field_samples);
  return container.rate_hz && std::abs(measured_hz / *container.rate_hz - 1) < 0.04 ? *container.rate_hz
                                                                                    : measured_hz;
}

ContinuousCapture::ContinuousCapture(const Place& place, std::string_view kind,
                                     std::shared_ptr<SampleSource> video, int decimation, const Lock& lock,
                                     const FieldRequest& request)
    : video_(std::move(video)),
      decimation_(decimation),
      rate_from_sync_(believed_rate_hz(place.container, lock.field_samples * decimation) !=
                      place.container.rate_hz),
      tracker_(*video_, lock, place.earliest / decimation,
               believed_rate_hz(place.container, lock.field_samples * decimation) / decimation / kLineRateHz *
                   kLinesPerField,
               request, !place.container.live) {
  const Container& container = place.container;
  info_.kind = fmt::format("{} ({})", kind, container.name);
  info_.sample_format = container.sample_format;
  info_.sample_rate_hz = believed_rate_hz(container, lock.field_samples * decimation);
  info_.rate_source = rate_from_sync_ ? "from the sync pulses" : container.rate_source;
  info_.rate_independent = !rate_from_sync_ && !container.locked_to_sync;
  info_.continuous = true;
  info_.decimation = decimation;
  info_.inverted = lock.polarity < 0;
  info_.sync_tip_level = lock.sync_tip_level;
  info_.blanking_level = lock.blanking_level;
  info_.notices = container.notices;
  if (container.channels > 1 && place.channel >= 0)
    info_.details.push_back(fmt::format("video on channel {} of {}", place.channel + 1, container.channels));
  if (container.rate_hz && rate_from_sync_) {
    info_.notices.push_back({NoticeCode::rate_mismatch,
                             0,
                             {container.rate_source, fmt::format("{:.6g}", *container.rate_hz / 1e6),
                              fmt::format("{:.6g}", info_.sample_rate_hz / 1e6)}});
  }
}

std::optional<Stint> ContinuousCapture::delegate() {
  const auto stretch = tracker_.leap();
  if (!stretch) return std::nullopt;
  return Stint{[stretch, video = video_->fork()](FieldBatch& batch) {
                 FieldTracker::read(*stretch, *video, batch, {});
               },
               tracker_.last_index()};
}

CaptureInfo ContinuousCapture::info() const {
  CaptureInfo info = info_;
  if (rate_from_sync_) info.sample_rate_hz = rate_for(tracker_.field_samples() * decimation_);
  info.echoes = tracker_.echoes();
  append(info.notices, video_->notices(2 * tracker_.field_samples()));
  return info;
}

}  // namespace line21::dsp
