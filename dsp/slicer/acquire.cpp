#include "dsp/slicer/acquire.h"

#include <algorithm>
#include <cmath>

#include "dsp/math/statistics.h"
#include "dsp/slicer/align.h"
#include "dsp/slicer/search.h"

namespace line21::dsp {
namespace {

using Lines = std::span<const LineView>;

/// A misfit within this factor of the noise leaves nothing for a channel to explain.
constexpr float kPureNoise = 1.15F;

/// One explanation of the lines.
struct Trial {
  Parameters p{};
  Channel channel;
  std::vector<Fit> fits;
  float misfit = 0;  ///< The typical line's error from the last run-in cycles on, no slot excused.
};

template <typename Value>
float median_over(const std::vector<Fit>& fits, Value value) {
  std::vector<float> values;
  values.reserve(fits.size());
  for (const Fit& fit : fits) values.push_back(value(fit));
  return median(values);
}

float misfit_of(const Fit& fit) {
  constexpr int kFirstSlot = 4;
  float sum = 0;
  for (int slot = kFirstSlot; slot < kSlots; ++slot) sum += fit.slot_error[slot];
  return sum / (kSlots - kFirstSlot);
}

/// Fits every line from `p`, and takes the median of what they say.
Trial run_trial(Lines lines, const Parameters& p, const Channel& channel, int steps) {
  // Under a free channel the run-in's phase and the tilt are the channel's business.
  constexpr Parameters kSpread = {square(0.15F), square(0.01F), square(0.1F),
                                  square(0.2F),  square(0.2F),  square(0.1F)};
  Prior prior{p, kSpread};
  if (!channel.ideal()) prior.variance[kGap] = square(0.01F);
  Trial trial{p, channel, {}};
  for (const LineView& line : lines) {
    trial.fits.push_back(refine(line, evaluate(line, p, prior, channel), prior, channel, steps));
  }
  for (int k = 0; k < kParameters; ++k)
    trial.p[k] = median_over(trial.fits, [k](const Fit& fit) { return fit.p[k]; });
  trial.misfit = median_over(trial.fits, misfit_of);
  return trial;
}

ChannelEstimator estimate_channel(Lines lines, const Trial& trial, ChannelEstimator::Part part) {
  ChannelEstimator estimator(part);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (misfit_of(trial.fits[i]) <= 2 * trial.misfit) estimator.add(lines[i], trial.fits[i]);
  }
  return estimator;
}

/// One round of decision-directed equalisation: a channel from the bits, then bits from the channel.
std::optional<Trial> equalise(Lines lines, const Trial& trial, int steps) {
  const Taps taps = estimate_channel(lines, trial, ChannelEstimator::Part::whole).taps();
  // Shift and scale the filter so that its strongest path is the main tap, with unit gain.
  const auto path = [&](int k) { return taps[k] + 0.7F * (taps[k - 1] + taps[k + 1]); };
  int peak = kMainTap;
  for (int k = 1; k + 1 < kTaps; ++k) {
    if (path(k) > 1.1F * path(peak)) peak = k;
  }
  const float gain = path(peak);
  if (!(gain > 0.05F && gain < 20)) return std::nullopt;
  Taps centred{};
  for (int k = std::max(0, kMainTap - peak); k < kTaps && k + peak - kMainTap < kTaps; ++k) {
    centred[k] = taps[k + peak - kMainTap] / gain;
  }
  const Channel channel(centred);
  Parameters p = trial.p;
  p[kPivot] += static_cast<float>(peak - kMainTap) / kPerBit;
  p[kSwing] *= gain;
  // The estimate says nothing of the level; the bits so far do.
  std::vector<float> levels;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const Grid seen = resample(lines[i], p).values;
    const Grid bits = channel.apply(draw_bits(trial.fits[i].data));
    const Grid run_in = channel.apply(draw_run_in(p[kGap]));
    float excess = 0;
    for (int k = kStartSample / 2; k < kGridSize; ++k) excess += seen[k] - bits[k] - run_in[k];
    levels.push_back(excess / (kGridSize - kStartSample / 2.0F) - 0.5F + 0.5F * channel.gain());
  }
  p[kLevel] += median(levels) * p[kSwing];
  return run_trial(lines, p, channel, steps);
}

Trial equalise_rounds(Lines lines, Trial trial, int rounds, int steps) {
  for (int round = 0; round < rounds; ++round) {
    auto next = equalise(lines, trial, steps);
    if (!next) break;
    const bool settled = round > 0 && next->misfit > 0.95F * trial.misfit;
    trial = std::move(*next);
    if (settled) break;
  }
  return trial;
}

/// The parameters that most lines' own searches agree on.
std::optional<Parameters> consensus(Lines lines) {
  std::vector<Fit> fits;
  for (const LineView& line : lines) {
    if (auto fit = search_loosely(line)) fits.push_back(*fit);
  }
  std::vector<Fit> most;
  for (const Fit& centre : fits) {
    std::vector<Fit> near;
    std::copy_if(fits.begin(), fits.end(), std::back_inserter(near),
                 [&](const Fit& fit) { return std::abs(fit.p[kPivot] - centre.p[kPivot]) < 0.3F; });
    if (near.size() > most.size()) most = std::move(near);
  }
  if (most.empty() || 3 * most.size() < lines.size()) return std::nullopt;
  Parameters p{};
  for (int k = 0; k < kParameters; ++k) p[k] = median_over(most, [k](const Fit& fit) { return fit.p[k]; });
  return p;
}

/// Tries every timing at which there is a run-in, on a few lines, with the channel free.
std::vector<Trial> scan_timings(Lines lines, const MeanLine& mean) {
  const Lines few = lines.last(std::min<std::size_t>(lines.size(), 8));
  std::vector<Trial> trials;
  for (int step = 0;; ++step) {
    const float start = lines[0].first_bit() + 6 + static_cast<float>(step) / 3;
    if (start + kDataBits > lines[0].last_bit()) break;
    if (!mean.has_tone(start - 5.75F)) continue;
    Parameters p = {start + kPivotBits, 1, 2, 0.5F, 1, 0};
    std::vector<float> values;
    for (const LineView& line : few) {
      const Grid seen = resample(line, p).values;
      values.insert(values.end(), seen.begin() + kStartSample - kPerBit, seen.end());
    }
    const float low = quantile(values, 0.1);
    const float high = quantile(values, 0.92);
    if (!(high - low > 1e-9F)) continue;
    p[kLevel] = (low + high) / 2;
    p[kSwing] = high - low;
    trials.push_back(equalise_rounds(few, run_trial(few, p, Channel(), 0), 4, 1));
  }
  std::stable_sort(trials.begin(), trials.end(),
                   [](const Trial& a, const Trial& b) { return a.misfit < b.misfit; });
  trials.resize(std::min<std::size_t>(trials.size(), 3));
  return trials;
}

/// What the noise alone, as seen in the unchanging part of the line, would leave.
float noise_floor(const Trial& trial, const MeanLine& mean) {
  const float start = start_bits(trial.p);
  return mean.noise(start - 5, start + 0.75F) / square(trial.p[kSwing]);
}

/// Builds the track, if the trial shows line 21 data and not some other pattern that a channel can mimic.
std::optional<Track> verify(Lines lines, const Trial& trial, const MeanLine& mean) {
  const float allowance = trial.channel.ideal() ? square(0.17F) : square(0.07F);
  if (trial.misfit > allowance + 2 * noise_floor(trial, mean)) return std::nullopt;
  // At 4 dB nothing can be read, and with more noise than that any signal would fit.
  constexpr float kWorstMisfit = 0.36F;
  // Video passes a steady level. A filter that does not can make the waveform out of a biphase code.
  constexpr float kLeastGain = 0.1F;
  if (trial.misfit > kWorstMisfit || trial.channel.gain() < kLeastGain) return std::nullopt;

  if (median_over(trial.fits, [](const Fit& fit) { return fit.tone; }) < 0.4F) return std::nullopt;
  Fit typical = *std::min_element(trial.fits.begin(), trial.fits.end(), [&](const Fit& a, const Fit& b) {
    return std::abs(misfit_of(a) - trial.misfit) < std::abs(misfit_of(b) - trial.misfit);
  });
  typical.p = trial.p;
  Track track(typical, trial.channel);
  std::size_t good = 0;
  for (const LineView& line : lines) {
    const Fit fit = track.read(line);
    if (!is_possible(fit, track.weigh(fit))) continue;
    track.follow(fit);
    good += fit.parity_holds() && track.explains(fit) ? 1 : 0;
  }
  // By chance, a quarter of pairs have good parity.
  return 2 * good > lines.size() ? std::optional(track) : std::nullopt;
}

}  // namespace

std::optional<Acquisition> acquire(Lines received, std::span<const Track> hints, bool exhaustive) {
  const std::vector<LineView> lines =
      MeanLine(received).is_jittered() ? align(received) : std::vector(received.begin(), received.end());
  const MeanLine mean(lines);
  if (!mean.has_run_in()) return std::nullopt;

  std::optional<Acquisition> best;
  std::optional<Trial> chosen;
  const auto consider = [&](const Trial& trial) {
    // The plain receiver is faster, and has nothing to misestimate: a channel must earn its place.
    const auto price = [](const Trial& t) { return t.channel.ideal() ? t.misfit : 1.2F * t.misfit + 0.004F; };
    if (chosen && price(trial) >= price(*chosen)) return;
    if (auto track = verify(received, trial, mean)) {
      best = Acquisition{*track, {}};
      chosen = trial;
    }
  };
  const auto explained = [&] {
    return chosen && chosen->misfit < 1.5F * noise_floor(*chosen, mean) + 0.004F;
  };
  const auto develop = [&](const Parameters& p, const Channel& channel) {
    const Trial first = run_trial(lines, run_trial(lines, p, channel, 2).p, channel, 2);
    consider(first);
    if (first.misfit > kPureNoise * noise_floor(first, mean) + 0.004F)
      consider(equalise_rounds(lines, first, 6, 2));
  };

  for (const Track& hint : hints) {
    if (!explained()) develop(hint.mean(), hint.channel());
  }
  if (!explained() || !chosen->channel.ideal()) {
    if (const auto p = consensus(lines)) develop(*p, Channel());
  }
  if (exhaustive && !explained()) {
    for (const Trial& trial : scan_timings(lines, mean)) develop(trial.p, trial.channel);
  }
  if (best &&
      (!chosen->channel.ideal() || chosen->misfit > noise_floor(*chosen, mean) * kPureNoise + 0.0015F))
    best->echoes = estimate_channel(lines, *chosen, ChannelEstimator::Part::data).echoes();
  return best;
}

}  // namespace line21::dsp
