#include "dsp/demod/fm.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <complex>
#include <numbers>

#include "dsp/math/filter.h"
#include "dsp/math/kernels.h"
#include "dsp/ntsc.h"

namespace line21::dsp {
namespace {

constexpr double kRadiansPerCycle = 2 * std::numbers::pi;

}  // namespace

std::span<const float> HeldSamples::read(std::int64_t first, std::size_t count) {
  constexpr std::int64_t kMostHeld = 1 << 21;    // Finding sync goes back over two fields: this, at 54 MS/s.
  constexpr std::int64_t kSpareSamples = 128;    // For the next band's filter, which may be longer.
  constexpr std::size_t kLongestRead = 1 << 17;  // Bounds the buffer that the source needs.
  const bool adjoins = first >= first_ && first <= first_ + static_cast<std::int64_t>(size_);
  if (!adjoins || first + static_cast<std::int64_t>(count) - first_ > kMostHeld) {
    first_ = first < kSpareSamples ? first : first - kSpareSamples;
    size_ = 0;
  }
  const auto begin = static_cast<std::size_t>(first - first_);
  const std::size_t end = begin + count + kSpareSamples;
  if (held_.size() < end) held_.resize(end);
  while (size_ < begin + count) {
    const std::int64_t at = first_ + static_cast<std::int64_t>(size_);
    const Samples more =
        source_->read(std::max<std::int64_t>(at, 0), at < 0 ? 1 : std::min(end - size_, kLongestRead));
    if (more.size() == 0) break;
    to_floats(more, &held_[size_]);
    size_ += more.size();
  }
  if (size_ <= begin) return {};
  return std::span(held_).subspan(begin, std::min(count, size_ - begin));
}

// The band must hold the run-in's swing as emphasis has enlarged it, and its first sidebands at least. Any
// more lets in noise, and is used only when there is little. A tape's playback weakens the higher
// frequencies, so its band lies higher.
Band Tuning::caption_band() const {
  constexpr double kRunInRadiansPerUs = kRadiansPerCycle / kBitUs;
  constexpr double kMidDataIre = 25;           // The run-in's mean, and its amplitude too.
  constexpr double kFirstSidebandHz = 0.55e6;  // The run-in is at 503 kHz.
  constexpr double kSwingMargin = 1.05;
  // The band is narrowest up to this carrier-to-noise ratio, and then widens by a share over a range.
  constexpr double kWeakDb = 11;
  constexpr double kWideningDb = 10;
  constexpr double kMostWidening = 0.6;
  constexpr double kClicksBelowDb = kWeakDb + 6;
  constexpr double kTapeOffsetHz = 0.1e6;
  constexpr double kDiscOffsetHz = 0.04e6;
  const double emphasis = std::hypot(1, kRunInRadiansPerUs * medium->long_us) /
                          std::hypot(1, kRunInRadiansPerUs * medium->short_us);
  const double swing_hz = kMidDataIre * carriers.hz_per_ire() * emphasis * medium->detail_gain;
  const double room = 1 + kMostWidening * std::clamp((cnr_db - kWeakDb) / kWideningDb, 0.0, 1.0);
  const double half_hz = room * std::max(kFirstSidebandHz, kSwingMargin * swing_hz);
  const double centre_hz =
      carriers.at(kMidDataIre) + (medium->name == "laserdisc" ? kDiscOffsetHz : kTapeOffsetHz);
  return {centre_hz - half_hz, centre_hz + half_hz, cnr_db < kClicksBelowDb};
}

// The caption band, lengthened downwards. Emphasis makes the edge of sync overshoot its tip.
Band Tuning::sync_band() const {
  constexpr double kBelowTipHz = 0.35e6;
  constexpr double kBelowCaptionsHz = 0.2e6;
  const Band captions = caption_band();
  return {std::min(carriers.sync_hz - kBelowTipHz, captions.low_hz - kBelowCaptionsHz), captions.high_hz,
          captions.weak};
}

Band Tuning::wide_band(double out_rate_hz) const {
  constexpr double kCentreIre = 5;           // Midway from sync tip to the data's high level.
  constexpr double kLowestHz = 1.9e6;        // Clear of colour-under and sound.
  constexpr double kLargestHalfWidth = 0.4;  // Of the output's rate. At a half it would alias.
  const double centre_hz = carriers.at(kCentreIre);
  const double half_hz = std::min(kLargestHalfWidth * out_rate_hz, centre_hz - kLowestHz);
  return {centre_hz - half_hz, centre_hz + half_hz};
}

int Tuning::decimation(double rate_hz) const {
  constexpr double kLeastRateHz = 3.9e6;
  constexpr double kLeastRatePerWidth = 1.6;  // Room for the filter's skirts.
  const Band band = sync_band();
  return std::max(1, static_cast<int>(rate_hz / std::max(kLeastRateHz,
                                                         kLeastRatePerWidth * (band.high_hz - band.low_hz))));
}

FmDemodulator::FmDemodulator(std::shared_ptr<HeldSamples> rf, const FmSettings& settings, const Band& band)
    : rf_(std::move(rf)), settings_(settings) {
  tune(band);
}

// A windowed-sinc low-pass, moved to the band's centre. It passes positive frequencies alone, so its output
// is the analytic signal.
void FmDemodulator::tune(const Band& band) {
  // In cycles a sample. Above a half lies the signal's own image.
  constexpr double kHighestLowEdge = 0.4;
  constexpr double kHighestHighEdge = 0.49;
  constexpr double kTapsTimesWidth = 3;  // A Hamming window's skirt is then about as wide as the band.
  constexpr std::size_t kGroupTaps = 8;  // The kernel takes whole groups.
  constexpr double kFewestGroups = 2;
  constexpr double kMostGroups = 64;
  band_ = {std::min(band.low_hz, kHighestLowEdge * settings_.rate_hz),
           std::min(band.high_hz, kHighestHighEdge * settings_.rate_hz), band.weak};
  size_ = 0;
  const double width = (band_.high_hz - band_.low_hz) / settings_.rate_hz;
  const double centre = (band_.high_hz + band_.low_hz) / 2 / settings_.rate_hz;
  const double groups =
      std::clamp(std::round(kTapsTimesWidth / width / kGroupTaps), kFewestGroups, kMostGroups);
  const std::size_t length = static_cast<std::size_t>(groups) * kGroupTaps;
  middle_tap_ = static_cast<std::int64_t>(length / 2 - 1);
  const std::vector<float> low_pass = low_pass_taps(width / 2, static_cast<int>(middle_tap_));

  std::vector<std::complex<double>> taps;
  std::complex<double> at_zero;
  for (std::size_t k = 0; k < low_pass.size(); ++k)
    at_zero += taps.emplace_back(std::polar(2.0, -kRadiansPerCycle * centre * static_cast<double>(k)) *
                                 double{low_pass[k]});
  assert(taps.size() < length);  // An odd number, centred on the middle tap.
  taps_.assign(2 * length, 0);
  for (std::size_t k = 0; k < taps.size(); ++k) {
    // A null at 0 Hz: an unsigned format's offset must not get through.
    const std::complex<double> tap = taps[k] - at_zero * double{low_pass[k]};
    taps_[k] = static_cast<float>(tap.real());
    taps_[length + k] = static_cast<float>(tap.imag());
  }
}

Samples FmDemodulator::read(std::int64_t first, std::size_t count) {
  constexpr std::size_t kSettling = 32;  // For de-emphasis: three of its longest time constant.
  const auto step = static_cast<std::size_t>(settings_.decimation);
  const std::size_t length = taps_.size() / 2;
  const auto rf = rf_->read((first - std::int64_t{kSettling}) * settings_.decimation - middle_tap_,
                            (count + kSettling) * step + length);
  const std::size_t total = rf.size() < length ? 0 : (rf.size() - length) / step;
  first_ = first;
  size_ = total - std::min(total, kSettling);
  if (size_ == 0) return {{}, SampleFormat::f32};

  real_.resize(total + 1);
  imaginary_.resize(total + 1);
  levels_.resize(total);
  power_.resize(total);
  const double centre_hz = (band_.low_hz + band_.high_hz) / 2;
  const double hz_per_radian = settings_.rate_hz / settings_.decimation / kRadiansPerCycle;
  kernels().decimate(rf.data(), total + 1, step, taps_.data(), length, real_.data(), imaginary_.data());
  // The phase step from each sample to the next, less that of the band's centre.
  kernels().discriminate(real_.data(), imaginary_.data(), total,
                         static_cast<float>(std::remainder(centre_hz / hz_per_radian, kRadiansPerCycle)),
                         levels_.data(), power_.data());

  const auto gain = static_cast<float>(hz_per_radian / settings_.scale.hz_per_ire());
  const auto centre_ire =
      static_cast<float>((centre_hz - settings_.scale.blanking_hz) / settings_.scale.hz_per_ire());
  for (float& level : levels_) level = centre_ire + gain * level;
  if (band_.weak) weigh_by_power();
  if (settings_.medium != nullptr) undo_emphasis(*settings_.medium);
  return {std::as_bytes(std::span(levels_).last(size_)), SampleFormat::f32};
}

std::span<const float> FmDemodulator::power(std::int64_t first, std::size_t count) {
  if (first < first_ || static_cast<std::size_t>(first - first_) + count > size_) read(first, count);
  const auto held = std::span(power_).last(size_).subspan(static_cast<std::size_t>(first - first_));
  return held.first(std::min(count, held.size()));
}

/// Where noise takes the envelope near zero, the phase leaps by a whole turn, which is as much as a bit is
/// worth. A mean that is weighted by power all but ignores such a click. It also takes off much of the
/// emphasis, whose peaks lie at the band's edges.
void FmDemodulator::weigh_by_power() {
  constexpr float kTinyPower = 1e-20F;  // Silence gives 0.
  const std::size_t count = levels_.size();
  for (std::size_t i = 0; i < count; ++i) real_[i] = levels_[i] * power_[i];
  const auto around = [](const float* v) { return 0.5F * (v[-2] + v[2]) + v[-1] + v[0] + v[1]; };
  const float* weighted = real_.data();
  const float* power = power_.data();
  float* levels = levels_.data();
  for (std::size_t i = 2; i + 2 < count; ++i)
    levels[i] = around(weighted + i) / (around(power + i) + kTinyPower);
}

void FmDemodulator::undo_emphasis(const Medium& medium) {
  constexpr double kDetailUs = 0.7;  // Non-linear emphasis acts above about 300 kHz.
  const double high_gain = medium.short_us / medium.long_us;
  // In a weak band, `weigh_by_power` is taken to have done half of it, in decibels.
  de_emphasise(medium.long_us, band_.weak ? std::sqrt(high_gain) : high_gain);
  if (medium.detail_gain > 1) de_emphasise(kDetailUs, 1 / medium.detail_gain);
}

/// A first-order shelf: a share of the signal, and the rest through a one-pole low-pass.
void FmDemodulator::de_emphasise(double long_us, double high_gain) {
  const double sample_us = 1e6 * settings_.decimation / settings_.rate_hz;
  const auto kept = static_cast<float>(std::exp(-sample_us / long_us));
  // Each sample is a mean over its span, and so is the low-pass's output.
  const auto lagging = static_cast<float>((1 - high_gain) * (1 - kept) * long_us / sample_us);
  float slow = levels_[0];
  for (float& level : levels_) {
    const float now = level;
    level += lagging * (slow - now);
    slow = kept * slow + (1 - kept) * now;
  }
}

}  // namespace line21::dsp
