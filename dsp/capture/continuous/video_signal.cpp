#include "dsp/capture/continuous/video_signal.h"

#include <fmt/format.h>

#include <cmath>

namespace line21::dsp {
namespace {

/// The sample rate that a standard field of `field_samples` implies, or a common one that is very near it.
double rate_for(double field_samples) {
  constexpr double kCrystalTolerance = 5e-4;
  return snap_rate(field_samples / kLinesPerField * kLineRateHz, kCrystalTolerance);
}

}  // namespace

double believed_rate_hz(const Container& container, double field_samples) {
  // Within this the tape is off speed, and beyond it the rate is wrong.
  constexpr double kLargestSpeedError = 0.04;
  const double measured_hz = rate_for(field_samples);
  return container.rate_hz && std::abs(measured_hz / *container.rate_hz - 1) < kLargestSpeedError
             ? *container.rate_hz
             : measured_hz;
}

Signal::Signal(const SearchPoint& point, std::string_view kind, std::shared_ptr<Video> found, int decimation,
               const Lock& first_lock)
    : container(point.container), channel(point.channel), video(std::move(found)), lock(first_lock) {
  info.kind = fmt::format("{} ({})", kind, container.name);
  info.sample_format = container.sample_format;
  info.sample_rate_hz = believed_rate_hz(container, lock.field_samples * decimation);
  const bool rate_from_sync = info.sample_rate_hz != container.rate_hz;
  info.rate_source = rate_from_sync ? "from the sync pulses" : container.rate_source;
  info.rate_independent = !rate_from_sync && !container.locked_to_sync;
  info.continuous = true;
  info.decimation = decimation;
  info.inverted = lock.polarity < 0;
  info.sync_tip_level = lock.sync_tip_level;
  info.blanking_level = lock.blanking_level;
  info.notices = container.notices;
  if (container.channels > 1 && point.channel >= 0)
    info.details.push_back(fmt::format("video on channel {} of {}", point.channel + 1, container.channels));
  if (container.rate_hz && rate_from_sync) {
    info.notices.push_back({NoticeCode::rate_mismatch,
                            0,
                            {container.rate_source, *container.rate_hz / 1e6, info.sample_rate_hz / 1e6}});
  }
}

double Signal::bytes_per_sample() const {
  return static_cast<double>(container.instant_bytes() * info.decimation);
}

bool Signal::has_rate_of(const Signal& other) const {
  // As much as picture search changes a field by. Samples of the wrong width are out by a quarter or more.
  constexpr double kLargestRateChange = 0.12;
  return std::abs(info.sample_rate_hz / other.info.sample_rate_hz - 1) < kLargestRateChange;
}

CaptureInfo Signal::describe(double field_samples) const {
  CaptureInfo now = info;
  if (info.sample_rate_hz != container.rate_hz)
    now.sample_rate_hz = rate_for(field_samples * info.decimation);
  video->describe(now);
  append(now.notices, video->samples().notices(2 * field_samples));
  return now;
}

}  // namespace line21::dsp
