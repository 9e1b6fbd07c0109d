#include "dsp/capture/continuous/fm_video.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "dsp/capture/continuous/fm_bands.h"
#include "dsp/demod/carrier_meter.h"
#include "dsp/math/spectrum.h"

namespace line21::dsp {
namespace {

/// From below VHS's sync tip to above Type C's white.
constexpr Band kAnyCarrier = {2.8e6, 11e6};

Band near_tip(const Carriers& carriers) {
  constexpr double kReachHz = 0.9e6;  // Wide, since the first `carriers` are a guess from a hump.
  return {carriers.sync_hz - kReachHz, carriers.sync_hz + kReachHz};
}

/// Whether the bands for `a` would serve `b` too. Tighter would follow a recording more closely, and retune
/// more often for mere noise.
bool is_same_tuning(const Tuning& a, const Tuning& b) {
  constexpr double kWorthRetuningHz = 25e3;
  constexpr double kWorthRetuningDb = 4;
  constexpr double kMidSyncIre = -20;  // The mean of the two carriers that are measured.
  const bool apart = std::abs(a.carriers.at(kMidSyncIre) - b.carriers.at(kMidSyncIre)) > kWorthRetuningHz ||
                     std::abs(a.cnr_db - b.cnr_db) > kWorthRetuningDb;
  return !apart;
}

/// Sync is followed through one band, and the caption lines are then read again through a narrower one.
class FmVideo : public Video {
 public:
  FmVideo(const std::shared_ptr<HeldSamples>& rf, const FmSettings& settings, const Tuning& tuning)
      : FmVideo(std::make_unique<FmBands>(rf, settings, tuning), rf, settings, tuning) {}

  /// What the first lock showed.
  void introduce(const CarrierReading& reading, std::vector<float> spectrum, bool medium_given) {
    count(reading);
    spectrum_ = std::move(spectrum);
    medium_given_ = medium_given;
  }

  [[nodiscard]] std::shared_ptr<Video> fork() const override {
    return std::make_shared<FmVideo>(rf_->fork(), settings_, tuned_);
  }

  /// A tape holds recordings from different machines, and the bands follow each once two readings agree.
  void retune(const FieldTiming& timing) override {
    const auto reading = measure_carriers(*rf_, timing.broad_sample() * settings_.decimation,
                                          settings_.rate_hz, near_tip(tuned_.carriers));
    if (!reading) return;
    count(*reading);
    const Tuning now{reading->carriers, settings_.medium, reading->cnr_db()};
    const bool confirmed = is_same_tuning(std::exchange(recent_, now), now);
    if (!confirmed || is_same_tuning(recent_, tuned_)) return;
    tuned_ = recent_;
    bands_->tune(tuned_);
  }

  /// Another medium's carrier leaks through the band, and may even give sync.
  bool is_foreign(const FieldTiming& timing) override {
    constexpr double kAnotherMediumHz = 0.3e6;  // Further than the bands would follow in time.
    const double broad = timing.broad_sample() * settings_.decimation;
    if (timing.has_sync()) {
      const auto reading = measure_carriers(*rf_, broad, settings_.rate_hz, kAnyCarrier);
      return reading && std::abs(reading->carriers.sync_hz - tuned_.carriers.sync_hz) > kAnotherMediumHz;
    }
    const auto humps = find_humps(rf_->read(std::llround(broad), kHumpSamples));
    return !humps.empty() && std::ranges::none_of(humps, [&](const Hump& hump) {
      const double hz = hump.cycles_per_sample * settings_.rate_hz;
      return hz > tuned_.carriers.sync_hz && hz < tuned_.carriers.white_hz();
    });
  }

  void refine(Field& field, bool keep_sync) override { bands_->read_captions(field, keep_sync); }

  void describe(CaptureInfo& info) const override {
    info.sync_tip_level = info.blanking_level = std::nullopt;
    const double scale = info.sample_rate_hz / settings_.rate_hz / readings_;
    const Carriers mean{total_.carriers.sync_hz * scale, total_.carriers.blanking_hz * scale};
    info.fm = {settings_.medium, mean, total_.cnr_db(), bands_->caption_band(), spectrum_};
    info.details.push_back(fmt::format(
        "{}{}, sync tip at {:.2f} MHz, blanking at {:.2f}, white at {:.2f}, carrier-to-noise {:.0f} dB",
        medium_given_ ? "" : "probably ", settings_.medium->title, mean.sync_hz / 1e6, mean.blanking_hz / 1e6,
        mean.white_hz() / 1e6, info.fm->cnr_db));
  }

 private:
  FmVideo(std::unique_ptr<FmBands> bands, std::shared_ptr<HeldSamples> rf, const FmSettings& settings,
          const Tuning& tuning)
      : Video(bands->sync()),
        rf_(std::move(rf)),
        settings_(settings),
        tuned_(tuning),
        recent_(tuning),
        bands_(std::move(bands)) {}

  void count(const CarrierReading& reading) {
    total_.carriers = {total_.carriers.sync_hz + reading.carriers.sync_hz,
                       total_.carriers.blanking_hz + reading.carriers.blanking_hz};
    total_.carrier_power += reading.carrier_power;
    total_.noise_power += reading.noise_power;
    ++readings_;
  }

  std::shared_ptr<HeldSamples> rf_;
  FmSettings settings_;
  Tuning tuned_;
  Tuning recent_;  ///< From the last reading.
  std::unique_ptr<FmBands> bands_;
  std::vector<float> spectrum_;
  bool medium_given_ = false;
  CarrierReading total_;  ///< The sum of all the readings.
  double readings_ = 0;
};

/// With the rate unknown, the band is a share of the carrier's frequency.
std::vector<double> fm_line_periods(const std::shared_ptr<HeldSamples>& rf, std::int64_t first,
                                    double cycles) {
  constexpr std::size_t kRfProbeSamples = 400'000;  // Over a hundred lines.
  constexpr double kCyclesPerOutput = 1.5;          // Which leaves a rate of nearly twice the band's width.
  // As shares of the hump's frequency. Sync lies below it. Only the period is wanted, so any scale will do.
  constexpr double kBandFrom = 0.8;
  constexpr double kBandTo = 1.17;
  constexpr double kSyncTip = 0.9;
  const int decimation = std::max(1, static_cast<int>(kCyclesPerOutput / cycles));
  FmDemodulator rough(rf, {1, decimation, {kSyncTip * cycles, cycles}},
                      {kBandFrom * cycles, kBandTo * cycles, true});
  std::vector<double> periods =
      line_periods(rough.read(first / decimation, kRfProbeSamples / static_cast<std::size_t>(decimation)));
  for (double& period : periods) period *= decimation;
  return periods;
}

/// The hump lies where the picture's levels put it, so the sync tip is looked for at several distances below.
std::vector<FmSettings> trials(double rate_hz, double hump_hz, const Medium* named) {
  // The level at the hump: of an ordinary picture, a black one and a bright one.
  constexpr std::array<double, 3> kHumpIre = {30, -5, 70};
  const Medium* medium =
      named != nullptr ? named : &*std::ranges::min_element(media(), {}, [&](const Medium& each) {
        return std::abs(each.carriers.at(kHumpIre[0]) - hump_hz);
      });
  std::vector<FmSettings> settings;
  for (const double ire : kHumpIre) {
    const double error_hz = hump_hz - medium->carriers.at(ire);
    const Carriers guess{medium->carriers.sync_hz + error_hz, medium->carriers.blanking_hz + error_hz};
    settings.push_back({rate_hz, Tuning{guess, medium}.decimation(rate_hz), guess, medium});
  }
  return settings;
}

/// Locks to sync with `settings` that are a guess, and then measures the carriers and tunes to them.
std::optional<Signal> lock_fm(const SearchPoint& point, const std::shared_ptr<HeldSamples>& rf,
                              FmSettings settings, const Medium* named) {
  constexpr int kTriedFields = 3;  // A dropout may hide the carriers in one.
  FmDemodulator trial(rf, settings, Tuning{settings.scale, settings.medium}.sync_band());
  const int trial_step = settings.decimation;
  auto lock = find_lock(trial, point.first / trial_step, settings.rate_hz / kLineRateHz / trial_step,
                        Polarity::upright);
  if (!lock) return std::nullopt;
  settings.rate_hz = believed_rate_hz(point.container, lock->field_samples * trial_step);
  std::optional<CarrierReading> reading;
  for (int field = 0; field < kTriedFields && !reading; ++field)
    reading = measure_carriers(*rf, (lock->timing.broad_sample() + field * lock->field_samples) * trial_step,
                               settings.rate_hz, near_tip(settings.scale));
  if (!reading) return std::nullopt;

  // 10 kHz at 40 MS/s, which tells the colour-under carriers apart.
  constexpr std::size_t kSpectrumBins = 4096;
  constexpr std::size_t kSpectrumBlocks = 64;
  std::vector<float> spectrum =
      power_spectrum(rf->read(point.first, kSpectrumBlocks * kSpectrumBins), kSpectrumBins);
  settings.scale = reading->carriers;
  settings.medium = named != nullptr
                        ? named
                        : &likely_medium(settings.scale, find_colour_under(spectrum, settings.rate_hz));
  const Tuning tuning{settings.scale, settings.medium, reading->cnr_db()};
  settings.decimation = tuning.decimation(settings.rate_hz);
  spectrum.resize(kSpectrumBins / 2);
  for (double* samples : {&lock->field_samples, &lock->timing.line21_sample, &lock->timing.line_samples})
    *samples *= 1.0 * trial_step / settings.decimation;
  const auto video = std::make_shared<FmVideo>(rf, settings, tuning);
  video->introduce(*reading, std::move(spectrum), named != nullptr);
  return Signal(point, "FM from a tape or disc", video, settings.decimation, *lock);
}

}  // namespace

FmSearch find_fm(const SearchPoint& point, const std::shared_ptr<SampleSource>& samples,
                 const std::vector<Hump>& humps, const Medium* medium, TryStatedRate try_stated_rate) {
  const auto rf = std::make_shared<HeldSamples>(samples);
  FmSearch search;
  for (const Hump& hump : humps) {
    std::vector<double> periods = fm_line_periods(rf, point.first, hump.cycles_per_sample);
    const std::size_t measured = periods.size();
    if (point.container.rate_hz && (try_stated_rate == TryStatedRate::always || measured > 0))
      periods.push_back(*point.container.rate_hz / kLineRateHz);
    for (std::size_t i = 0; i < periods.size(); ++i) {
      const double rate_hz = periods[i] * kLineRateHz;
      const double hump_hz = hump.cycles_per_sample * rate_hz;
      const bool out_of_band = hump_hz < kAnyCarrier.low_hz || hump_hz > kAnyCarrier.high_hz;
      if (out_of_band || rate_hz > kHighestRateHz) continue;
      search.has_lines = search.has_lines || i < measured;
      const std::vector<FmSettings> tried = trials(rate_hz, hump_hz, medium);
      for (const FmSettings& settings : tried) {
        if ((search.signal = lock_fm(point, rf, settings, medium))) return search;
      }
      FmDemodulator video(rf, tried[0], Tuning{tried[0].scale, tried[0].medium}.sync_band());
      if (lines_per_frame(video, point.first / tried[0].decimation, periods[i] / tried[0].decimation) == 625)
        throw NoVideo(Problem(ProblemCode::is_625_line));
    }
  }
  return search;
}

}  // namespace line21::dsp
