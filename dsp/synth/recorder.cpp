#include "dsp/synth/recorder.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/ntsc.h"
#include "dsp/problem.h"

namespace line21::dsp {
namespace {

Impairments luma_path(const Medium& medium) {
  constexpr double kColourUnderLumaHz = 2e6;  // Such a recorder takes the subcarrier out.
  constexpr double kWholeVideoHz = 4.2e6;
  Impairments path;
  path.bandwidth_hz = medium.colour_hz > 0 ? kColourUnderLumaHz : kWholeVideoHz;
  return path;
}

/// The carrier's amplitude at `hz` over that at blanking. Playback weakens the higher frequencies.
float playback_gain(const Medium& medium, double hz) {
  constexpr double kLossPerMhz = 0.3;
  constexpr double kLeastGain = 0.4;  // The slope holds only near the carrier.
  constexpr double kMostGain = 1.2;
  return static_cast<float>(
      std::clamp(1 - kLossPerMhz * (hz - medium.carriers.blanking_hz) / 1e6, kLeastGain, kMostGain));
}

/// A numerically controlled oscillator: advances the phase `turns` by `step`.
float sine_of(double& turns, double step) {
  turns += step;
  turns -= static_cast<int>(turns);
  return std::sin(static_cast<float>(2 * std::numbers::pi * turns));
}

}  // namespace

Recorder::Recorder(const RecorderSettings& settings, double rate_hz, std::uint64_t seed)
    : settings_(settings), rate_hz_(rate_hz), luma_(luma_path(*settings.medium), rate_hz), random_(~seed) {
  constexpr double kLeastSamplesPerCycle = 2.2;  // Of the carrier at white: Nyquist's rate and a tenth.
  if (const double least_hz = kLeastSamplesPerCycle * settings.medium->carriers.at(100); rate_hz < least_hz)
    throw Problem(ProblemCode::rate_too_low_for_medium, {settings.medium->title, std::ceil(least_hz / 1e6)});
}

void Recorder::record(std::span<float> samples, std::span<const float> envelope) {
  constexpr float kMiddleIre = 44.8F;  // Half of a converter's range: see `share_of_range`.
  constexpr float kAmplitudeIre = 30;  // Under a third of the way to its ends, which leaves room for noise.
  // Pre-emphasis overshoots, and a recorder clips it.
  constexpr double kDarkClipIre = -110;
  constexpr double kWhiteClipIre = 210;
  constexpr float kSideLevel = 0.12F;                    // 18 dB below the picture's carrier.
  constexpr double kDiscSoundHz = 146.25 * kLineRateHz;  // LaserDisc's lower sound carrier.
  constexpr double kShortestDropoutUs = 2;
  constexpr double kDropoutSpreadUs = 18;
  constexpr float kDropoutGain = 0.03F;  // 30 dB down.
  const Medium& medium = *settings_.medium;
  const double side_hz = medium.colour_hz > 0 ? medium.colour_hz : kDiscSoundHz;
  // Pre-emphasis is a first-order shelf: what a one-pole low-pass leaves out is raised by `lift`.
  const double follow = 1 - std::exp(-1e6 / rate_hz_ / medium.short_us);
  const double lift = medium.long_us / medium.short_us;
  // White noise spreads over half the rate, and a carrier of amplitude 1 has a power of a half.
  const double noise_at_0_db = std::sqrt(rate_hz_ / 4 / Impairments::kNoiseBandHz);
  const auto noise =
      static_cast<float>(settings_.cnr_db ? noise_at_0_db * std::pow(10, -*settings_.cnr_db / 20) : 0);

  luma_.distort(samples);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    float& sample = samples[i];
    const double before = slow_ire_;
    slow_ire_ += follow * (sample - slow_ire_);
    const double slow = (before + slow_ire_) / 2;
    const double hz =
        medium.carriers.at(std::clamp(slow + lift * (sample - slow), kDarkClipIre, kWhiteClipIre));
    float level = playback_gain(medium, hz);
    if (settings_.dropouts_per_s > 0 && random_.uniform() * rate_hz_ < settings_.dropouts_per_s)
      dropout_samples_ =
          std::llround((kShortestDropoutUs + kDropoutSpreadUs * random_.uniform()) * rate_hz_ / 1e6);
    if (dropout_samples_ > 0 && dropout_samples_-- > 0) level *= kDropoutGain;
    if (!envelope.empty()) level *= envelope[i];
    const float rf = level * (sine_of(turns_, (hz + settings_.carrier_error_hz) / rate_hz_) +
                              kSideLevel * sine_of(side_turns_, side_hz / rate_hz_));
    sample = kMiddleIre + kAmplitudeIre * (rf + (noise > 0 ? noise * random_.gaussian() : 0));
  }
}

}  // namespace line21::dsp
