#include "dsp/demod/iq.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/math/filter.h"
#include "dsp/math/kernels.h"
#include "dsp/math/spectrum.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

/// An envelope detector behind a complex band-pass.
class Envelope : public SampleSource {
 public:
  Envelope(std::shared_ptr<SampleSource> iq, const Carrier& carrier, const std::vector<float>& low_pass)
      : iq_(std::move(iq)), carrier_(carrier), low_pass_(low_pass) {
    // The low-pass is moved onto the carrier. The envelope ignores phase, so nothing needs mixing down.
    for (std::size_t k = 0; k < low_pass.size(); ++k) {
      const double angle = -2 * std::numbers::pi * carrier.cycles_per_sample * static_cast<double>(k);
      real_.push_back(low_pass[k] * static_cast<float>(std::cos(angle)));
      imaginary_.push_back(low_pass[k] * static_cast<float>(std::sin(angle)));
      negated_.push_back(-imaginary_.back());
    }
  }

  Samples read(std::int64_t first, std::size_t count) override {
    constexpr std::size_t kBlock = 4096;  // Small enough to stay in the cache from one pass to the next.
    const std::size_t taps = real_.size();
    const auto half = static_cast<std::int64_t>(taps / 2);
    const auto padding = static_cast<std::size_t>(std::max<std::int64_t>(0, half - first));
    const Samples stored =
        iq_->read(2 * std::max<std::int64_t>(0, first - half), 2 * (count + taps - 1 - padding));
    const std::size_t available = stored.size() / 2 + padding;
    out_.resize(available < taps ? 0 : available - taps + 1);
    for (std::size_t done = 0; done < out_.size(); done += kBlock) {
      const std::size_t size = std::min(kBlock, out_.size() - done);
      const std::size_t zeros = done == 0 ? padding : 0;
      pairs_.assign(2 * (size + taps - 1), 0);
      to_floats(stored.part(2 * (done + zeros - padding), pairs_.size() - 2 * zeros), &pairs_[2 * zeros]);
      detect(std::span(out_).subspan(done, size));
    }
    return {std::as_bytes(std::span(out_)), SampleFormat::f32};
  }
  [[nodiscard]] std::shared_ptr<SampleSource> fork() const override {
    return std::make_shared<Envelope>(iq_->fork(), carrier_, low_pass_);
  }
  [[nodiscard]] Notices notices(double frame_samples) const override { return iq_->notices(frame_samples); }

 private:
  /// From `pairs_`, which it then uses for the filter's output: the real parts, and then the imaginary.
  void detect(std::span<float> out) {
    const std::size_t size = out.size();
    const std::size_t taps = real_.size();
    i_.resize(size + taps - 1);
    q_.resize(size + taps - 1);
    for (std::size_t n = 0; n < i_.size(); ++n) {
      i_[n] = pairs_[2 * n] - carrier_.dc.real();
      q_[n] = pairs_[2 * n + 1] - carrier_.dc.imag();
    }
    pairs_.assign(2 * size, 0);
    kernels().add_filtered(i_.data(), size, real_.data(), taps, pairs_.data());
    kernels().add_filtered(q_.data(), size, negated_.data(), taps, pairs_.data());
    kernels().add_filtered(i_.data(), size, imaginary_.data(), taps, &pairs_[size]);
    kernels().add_filtered(q_.data(), size, real_.data(), taps, &pairs_[size]);
    // Modulation is negative: sync tip is the carrier's peak.
    for (std::size_t n = 0; n < size; ++n) out[n] = -std::sqrt(square(pairs_[n]) + square(pairs_[size + n]));
  }

  std::shared_ptr<SampleSource> iq_;
  Carrier carrier_;
  std::vector<float> low_pass_;
  std::vector<float> real_, imaginary_, negated_;
  std::vector<float> pairs_, i_, q_, out_;
};

/// The value that stands for no signal: the middle of an unsigned format's range.
float iq_zero_level(SampleFormat format) {
  if (format == SampleFormat::u8) return 127.5F;
  if (format == SampleFormat::u16 || format == SampleFormat::u16be) return 32767.5F;
  return format == SampleFormat::u32 ? 2147483648.0F : 0;
}

/// `values` holds I and Q in turn.
std::complex<float> mean_of_iq(std::span<const float> values) {
  std::complex<double> sum;
  for (std::size_t i = 0; i + 1 < values.size(); i += 2)
    sum += std::complex<double>(values[i], values[i + 1]);
  return std::complex<float>(sum * 2.0 / static_cast<double>(values.size()));
}

}  // namespace

std::vector<Carrier> find_carriers(SampleSource& iq, std::int64_t first) {
  constexpr std::size_t kBins = 4096;
  constexpr std::size_t kBlocks = 16;
  constexpr float kLeastRatio = 8;  // To the median bin: 9 dB.
  constexpr double kSpikeBins = 3;  // The tuner's own spike at 0 Hz, as the window spreads it.
  // A weaker peak that is this near a carrier is taken for its sideband.
  constexpr double kSidebandCycles = 0.04;
  constexpr std::size_t kMostCarriers = 4;  // Each costs a search for sync.
  constexpr float kRivalPower = 0.3F;       // As a share of the spike's.
  const Samples stored = iq.read(2 * first, 2 * kBlocks * kBins);
  std::vector<float> values = to_floats(stored);
  if (values.size() < 2 * kBins) return {};
  const float zero = iq_zero_level(stored.format);
  for (float& value : values) value -= zero;
  const std::complex<float> offset = mean_of_iq(values);

  std::vector<float> power = power_spectrum(values, kBins, true);
  std::rotate(power.begin(), power.begin() + kBins / 2, power.end());  // 0 Hz goes to the middle.
  std::vector<float> sorted = power;
  const auto at_zero = [&](double cycles) { return std::abs(cycles) * kBins < kSpikeBins; };
  std::vector<Carrier> carriers;
  for (const std::size_t bin : peaks(power, 1, kBins, kLeastRatio * median(sorted))) {
    const double cycles = refine_peak(power, bin) / kBins - 0.5;
    // A carrier's line-rate sidebands are not carriers, but a weak one may lie near the tuner's own spike.
    const auto shadows = [&](const Carrier& c) {
      return std::abs(c.cycles_per_sample - cycles) < kSidebandCycles && !at_zero(c.cycles_per_sample);
    };
    if (std::ranges::any_of(carriers, shadows)) continue;
    carriers.push_back({cycles, std::complex(zero, zero) + (at_zero(cycles) ? 0 : offset)});
    if (carriers.size() == kMostCarriers) break;
  }
  // The spike passes some of a nearby carrier and would give a poor lock, so it is tried first only if it is
  // unrivalled.
  if (carriers.size() > 1 && at_zero(carriers[0].cycles_per_sample)) {
    const auto strength = [&](const Carrier& c) {
      return power[static_cast<std::size_t>(std::lround((c.cycles_per_sample + 0.5) * kBins)) % kBins];
    };
    if (strength(carriers[1]) > kRivalPower * strength(carriers[0])) std::swap(carriers[0], carriers[1]);
  }
  return carriers;
}

std::shared_ptr<SampleSource> demodulate(std::shared_ptr<SampleSource> iq, const Carrier& carrier,
                                         std::optional<double> rate_hz) {
  constexpr double kLeastRateHz = 2.2 * kIqBandwidthHz;  // Below this there is next to nothing to filter out.
  std::vector<float> taps = {1};
  if (rate_hz && *rate_hz > kLeastRateHz) {
    // A windowed sinc, to just past its second zero on each side.
    taps = low_pass_taps(kIqBandwidthHz / *rate_hz, static_cast<int>(*rate_hz / kIqBandwidthHz) + 2);
  }
  return std::make_shared<Envelope>(std::move(iq), carrier, taps);
}

}  // namespace line21::dsp
