#include "dsp/synth/recorder.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/ntsc.h"
#include "dsp/problem.h"

namespace line21::dsp {
namespace {

Impairments luma_path(const Medium& medium) {
  Impairments path;
  path.bandwidth_hz =
      medium.colour_hz > 0 ? 2e6 : 4.2e6;  // A colour-under recorder takes the subcarrier out.
  return path;
}

float sine_of(double& turns, double step) {
  turns += step;
  turns -= static_cast<int>(turns);
  return std::sin(static_cast<float>(2 * std::numbers::pi * turns));
}

}  // namespace

Recorder::Recorder(const RecorderSettings& settings, double rate_hz, std::uint64_t seed)
    : settings_(settings), rate_hz_(rate_hz), luma_(luma_path(*settings.medium), rate_hz), random_(~seed) {
  if (const double least_hz = 2.2 * settings.medium->carriers.at(100); rate_hz < least_hz)
    throw Problem(ProblemCode::rate_too_low_for_medium, {settings.medium->title, std::ceil(least_hz / 1e6)});
}

void Recorder::record(std::span<float> samples, std::span<const float> envelope) {
  constexpr float kMiddleIre = 44.8F;
  constexpr float kAmplitudeIre = 30;
  constexpr double kDarkClipIre = -110;
  constexpr double kWhiteClipIre = 210;
  constexpr double kLossPerMhz = 0.3;  // Playback weakens the higher frequencies.
  constexpr float kSideLevel = 0.12F;
  const Medium& medium = *settings_.medium;
  const double side_hz =
      medium.colour_hz > 0 ? medium.colour_hz : 146.25 * kLineRateHz;  // Colour-under, or a sound carrier.
  const double follow = 1 - std::exp(-1e6 / rate_hz_ / medium.short_us);
  const double lift = medium.long_us / medium.short_us;
  const auto noise = static_cast<float>(
      settings_.cnr_db ? std::sqrt(rate_hz_ / 4 / 4.2e6) * std::pow(10, -*settings_.cnr_db / 20) : 0);

  luma_.distort(samples);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    float& sample = samples[i];
    const double before = slow_ire_;
    slow_ire_ += follow * (sample - slow_ire_);
    const double slow = (before + slow_ire_) / 2;
    const double hz =
        medium.carriers.at(std::clamp(slow + lift * (sample - slow), kDarkClipIre, kWhiteClipIre));
    auto level =
        static_cast<float>(std::clamp(1 - kLossPerMhz * (hz - medium.carriers.blanking_hz) / 1e6, 0.4, 1.2));
    if (settings_.dropouts_per_s > 0 && random_.uniform() * rate_hz_ < settings_.dropouts_per_s)
      dropout_samples_ = std::llround((2 + 18 * random_.uniform()) * rate_hz_ / 1e6);
    if (dropout_samples_ > 0 && dropout_samples_-- > 0) level *= 0.03F;
    if (!envelope.empty()) level *= envelope[i];
    const float rf = level * (sine_of(turns_, (hz + settings_.carrier_error_hz) / rate_hz_) +
                              kSideLevel * sine_of(side_turns_, side_hz / rate_hz_));
    sample = kMiddleIre + kAmplitudeIre * (rf + (noise > 0 ? noise * random_.bell() : 0));
  }
}

}  // namespace line21::dsp
