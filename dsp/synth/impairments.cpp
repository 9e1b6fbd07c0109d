#include "dsp/synth/impairments.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/math/filter.h"
#include "dsp/math/kernels.h"

namespace line21::dsp {

Path::Path(const Impairments& impairments, double rate_hz) : random_(~impairments.seed) {
  set_ghosts(impairments.ghosts, rate_hz);
  if (impairments.bandwidth_hz) set_bandwidth(*impairments.bandwidth_hz, rate_hz);
  if (impairments.snr_db) set_noise(*impairments.snr_db, rate_hz);
}

/// Each ghost is two taps, which interpolate linearly between whole delays.
void Path::set_ghosts(const std::vector<Echo>& ghosts, double rate_hz) {
  for (const Echo& ghost : ghosts) {
    const double delay = ghost.delay_us * rate_hz / 1e6;
    const auto whole = static_cast<std::size_t>(delay);
    const double part = delay - std::floor(delay);
    echoes_.push_back({whole, static_cast<float>(ghost.gain * (1 - part))});
    echoes_.push_back({whole + 1, static_cast<float>(ghost.gain * part)});
    memory_ = std::max(memory_, whole + 1);
  }
  past_.resize(memory_);
}

/// A second-order Butterworth low-pass, by the bilinear transform with prewarping.
void Path::set_bandwidth(double bandwidth_hz, double rate_hz) {
  constexpr double kWidestShareOfRate = 0.49;  // At a half the prewarping has a pole.
  limited_ = bandwidth_hz < kWidestShareOfRate * rate_hz;
  if (!limited_) return;
  const double k = std::tan(std::numbers::pi * bandwidth_hz / rate_hz);
  const double scale = 1 / (1 + std::numbers::sqrt2 * k + k * k);
  forward_ = k * k * scale;
  feedback_ = {2 * (k * k - 1) * scale, (1 - std::numbers::sqrt2 * k + k * k) * scale};
}

/// White noise through a windowed sinc that is cut at its fourth zero on each side.
void Path::set_noise(double snr_db, double rate_hz) {
  const double cutoff = Impairments::kNoiseBandHz / rate_hz;
  noise_taps_ = cutoff < 0.5 ? low_pass_taps(cutoff, static_cast<int>(2 / cutoff)) : std::vector{1.0F};
  // The density is set, so that the figure means the same where the rate cannot hold the whole band.
  const double white_ire = 100 * std::pow(10, -snr_db / 20) / std::sqrt(2 * cutoff);
  for (float& tap : noise_taps_) tap *= static_cast<float>(white_ire);
}

void Path::distort(std::span<float> samples) {
  if (!echoes_.empty()) {
    past_.insert(past_.end(), samples.begin(), samples.end());
    for (const Tap& echo : echoes_)
      kernels().add_filtered(&past_[memory_ - echo.delay], samples.size(), &echo.gain, 1, samples.data());
    past_.erase(past_.begin(), past_.end() - static_cast<std::ptrdiff_t>(memory_));
  }
  if (!limited_) return;
  constexpr double kDenormalGuard = 1e-20;  // Keeps the state out of the slow denormal range.
  for (float& sample : samples) {
    const double in = forward_ * sample + kDenormalGuard;
    const double out = in + state_[0];
    state_ = {2 * in - feedback_[0] * out + state_[1], in - feedback_[1] * out};
    sample = static_cast<float>(out);
  }
}

void Path::add_noise(std::span<float> samples) {
  if (noise_taps_.empty()) return;
  white_.resize(samples.size() + noise_taps_.size());
  for (float& value : white_) value = random_.gaussian();
  kernels().add_filtered(white_.data(), samples.size(), noise_taps_.data(), noise_taps_.size(),
                         samples.data());
}

}  // namespace line21::dsp
