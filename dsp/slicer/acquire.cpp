#include "dsp/slicer/acquire.h"

#include <algorithm>
#include <cassert>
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

Parameters median_parameters(const std::vector<Fit>& fits) {
  Parameters p{};
  for (int k = 0; k < kParameters; ++k) p[k] = median_over(fits, [k](const Fit& fit) { return fit.p[k]; });
  return p;
}

float misfit_of(const Fit& fit) {
  constexpr int kFirstSlot = 4;  // Earlier cycles may be missing, or hold an echo of sync.
  float sum = 0;
  for (int slot = kFirstSlot; slot < kSlots; ++slot) sum += fit.slot_error[slot];
  return sum / (kSlots - kFirstSlot);
}

/// Fits every line from `p`, and takes the median of what they say.
Trial run_trial(Lines lines, const Parameters& p, const Channel& channel, int steps) {
  // How far one line may lie from `p`: wide enough for jitter and hum.
  constexpr Parameters kSpread = {square(0.15F), square(0.01F), square(0.1F),
                                  square(0.2F),  square(0.2F),  square(0.1F)};
  // A free channel accounts for the run-in's phase, so the gap is all but fixed.
  constexpr float kFixedGapVariance = square(0.01F);
  Prior prior{p, kSpread};
  if (!channel.ideal()) prior.variance[kGap] = kFixedGapVariance;
  Trial trial{p, channel, {}};
  for (const LineView& line : lines) {
    trial.fits.push_back(refine(line, evaluate(line, p, prior, channel), prior, channel, steps));
  }
  trial.p = median_parameters(trial.fits);
  trial.misfit = median_over(trial.fits, misfit_of);
  return trial;
}

ChannelEstimator estimate_channel(Lines lines, const Trial& trial, ChannelEstimator::Part part) {
  constexpr int kDamagedRatio = 2;  // A line that misfits by more, over the median, would spoil the estimate.
  assert(trial.fits.size() == lines.size());  // The trial was run on these lines.
  ChannelEstimator estimator(part);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (misfit_of(trial.fits[i]) <= kDamagedRatio * trial.misfit) estimator.add(lines[i], trial.fits[i]);
  }
  return estimator;
}

struct StrongestPath {
  int tap = kMainTap;
  float gain = 0;
};

StrongestPath strongest_path(const Taps& taps) {
  constexpr float kNeighbourShare = 0.7F;  // A band limit spreads a path over three taps.
  constexpr float kHysteresis = 1.1F;      // So that paths of like strength do not take turns.
  const auto gain_at = [&](int k) { return taps[k] + kNeighbourShare * (taps[k - 1] + taps[k + 1]); };
  int peak = kMainTap;
  for (int k = 1; k + 1 < kTaps; ++k) {
    if (gain_at(k) > kHysteresis * gain_at(peak)) peak = k;
  }
  return {peak, gain_at(peak)};
}

/// How far the typical line lies above the model with the bits of `fits`, in swings.
float level_error(Lines lines, const std::vector<Fit>& fits, const Parameters& p, const Channel& channel) {
  std::vector<float> levels;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const Grid seen = resample(lines[i], p).values;
    const Grid bits = channel.apply(draw_bits(fits[i].data));
    const Grid run_in = channel.apply(draw_run_in(p[kGap]));
    float excess = 0;
    for (int k = kStartSample / 2; k < kGridSize; ++k) excess += seen[k] - bits[k] - run_in[k];
    levels.push_back(excess / (kGridSize - kStartSample / 2.0F) - 0.5F + 0.5F * channel.gain());
  }
  return median(levels);
}

/// One round of decision-directed equalisation: a channel from the bits, then bits from the channel.
std::optional<Trial> equalise(Lines lines, const Trial& trial, int steps) {
  // No swing is misjudged twentyfold: the estimate has failed.
  constexpr float kLeastPathGain = 0.05F;
  constexpr int kMostPathGain = 20;
  const Taps taps = estimate_channel(lines, trial, ChannelEstimator::Part::whole).taps();
  const auto [peak, gain] = strongest_path(taps);
  if (!(gain > kLeastPathGain && gain < kMostPathGain)) return std::nullopt;

  // The strongest path becomes the main tap, with unit gain; timing and swing take up the difference.
  Taps centred{};
  for (int k = std::max(0, kMainTap - peak); k < kTaps && k + peak - kMainTap < kTaps; ++k) {
    centred[k] = taps[k + peak - kMainTap] / gain;
  }
  const Channel channel(centred);
  Parameters p = trial.p;
  p[kPivot] += static_cast<float>(peak - kMainTap) / kPerBit;
  p[kSwing] *= gain;
  // The estimate says nothing of the level; the bits so far do.
  p[kLevel] += level_error(lines, trial.fits, p, channel) * p[kSwing];
  return run_trial(lines, p, channel, steps);
}

Trial equalise_rounds(Lines lines, Trial trial, int rounds, int steps) {
  constexpr float kConvergedRatio = 0.95F;  // A round that leaves more of the misfit is the last.
  for (int round = 0; round < rounds; ++round) {
    auto next = equalise(lines, trial, steps);
    if (!next) break;
    const bool settled = round > 0 && next->misfit > kConvergedRatio * trial.misfit;
    trial = std::move(*next);
    if (settled) break;
  }
  return trial;
}

/// The parameters that most lines' own searches agree on: the median of the largest cluster in time.
std::optional<Parameters> consensus(Lines lines) {
  constexpr float kClusterBits = 0.3F;  // Room for noise, and none for a search that is a whole bit out.
  constexpr int kOneLineIn = 3;         // On weak lines most searches go astray, but seldom to one place.
  std::vector<Fit> fits;
  for (const LineView& line : lines) {
    if (auto fit = search_loosely(line)) fits.push_back(*fit);
  }
  std::vector<Fit> most;
  for (const Fit& centre : fits) {
    std::vector<Fit> near;
    std::copy_if(fits.begin(), fits.end(), std::back_inserter(near),
                 [&](const Fit& fit) { return std::abs(fit.p[kPivot] - centre.p[kPivot]) < kClusterBits; });
    if (near.size() > most.size()) most = std::move(near);
  }
  if (most.empty() || kOneLineIn * most.size() < lines.size()) return std::nullopt;
  return median_parameters(most);
}

/// Nominal parameters for a start bit at `start`, with the levels that the lines have after it, unless flat.
std::optional<Parameters> parameters_at(Lines lines, float start) {
  // Quantiles that lie within the two levels even for nulls, which are high for three bits in eighteen.
  constexpr double kLowQuantile = 0.1;
  constexpr double kHighQuantile = 0.92;
  constexpr float kLeastRange = 1e-9F;  // Samples have any scale, so this only keeps division safe.
  Parameters p = {start + kPivotBits, 1, 2, 0.5F, 1, 0};  // With these, resampling leaves levels as they are.
  std::vector<float> values;
  for (const LineView& line : lines) {
    const Grid seen = resample(line, p).values;
    values.insert(values.end(), seen.begin() + kStartSample - kPerBit, seen.end());
  }
  const float low = quantile(values, kLowQuantile);
  const float high = quantile(values, kHighQuantile);
  if (!(high - low > kLeastRange)) return std::nullopt;
  p[kLevel] = (low + high) / 2;
  p[kSwing] = high - low;
  return p;
}

/// Tries every timing at which there is a run-in, with the channel free, and gives the best few.
std::vector<Trial> scan_timings(Lines lines, const MeanLine& mean) {
  // The scan only ranks timings, so it saves on lines, rounds and steps.
  constexpr std::size_t kScannedLines = 8;
  constexpr int kScanRounds = 4;
  constexpr int kScanSteps = 1;
  constexpr std::size_t kKeptTrials = 3;
  constexpr int kTimingsPerBit = 3;  // The channel takes up what lies between.
  // Four cycles and the two low start bits come first. The tone is sought a quarter bit into them.
  constexpr int kEarliestStartBits = 6;
  constexpr float kToneLeadBits = 5.75F;

  const Lines few = lines.last(std::min(lines.size(), kScannedLines));
  std::vector<Trial> trials;
  for (int step = 0;; ++step) {
    const float start = lines[0].first_bit() + kEarliestStartBits + static_cast<float>(step) / kTimingsPerBit;
    if (start + kDataBits > lines[0].last_bit()) break;
    if (!mean.has_tone(start - kToneLeadBits)) continue;
    if (const auto p = parameters_at(few, start))
      trials.push_back(equalise_rounds(few, run_trial(few, *p, Channel(), 0), kScanRounds, kScanSteps));
  }
  std::stable_sort(trials.begin(), trials.end(),
                   [](const Trial& a, const Trial& b) { return a.misfit < b.misfit; });
  trials.resize(std::min(trials.size(), kKeptTrials));
  return trials;
}

/// What the noise alone, as seen in the unchanging part of the line, would leave.
float noise_floor(const Trial& trial, const MeanLine& mean) {
  // From the run-in's last three cycles to just before the first data bit's edge.
  constexpr int kBeforeStartBits = 5;
  constexpr float kAfterStartBits = 0.75F;
  const float start = start_bits(trial.p);
  return mean.noise(start - kBeforeStartBits, start + kAfterStartBits) / square(trial.p[kSwing]);
}

/// Whether the trial shows line 21 data, and not some other pattern that a channel can mimic.
bool is_plausible(const Trial& trial, const MeanLine& mean) {
  // The misfit allowed beyond the noise. A free channel should have taken up soft edges and echoes.
  const float allowance = trial.channel.ideal() ? square(0.17F) : square(0.07F);
  constexpr int kNoiseFloorRatio = 2;  // The floor is rough, coming from under six bits of each line.
  // At 4 dB nothing can be read, and with more noise than that any signal would fit.
  constexpr float kWorstMisfit = 0.36F;
  // Video passes a steady level. A filter that does not can make the waveform out of a biphase code.
  constexpr float kLeastGain = 0.1F;
  constexpr float kLeastMedianTone = 0.4F;  // Of the model's: data with no run-in is not line 21's.

  if (trial.misfit > allowance + kNoiseFloorRatio * noise_floor(trial, mean)) return false;
  if (trial.misfit > kWorstMisfit || trial.channel.gain() < kLeastGain) return false;
  const bool lacks_run_in =
      median_over(trial.fits, [](const Fit& fit) { return fit.tone; }) < kLeastMedianTone;
  return !lacks_run_in;
}

/// Builds a track from the trial, and gives it if it reads most of the lines with good parity.
std::optional<Track> verify(Lines lines, const Trial& trial) {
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

/// Develops starting points into trials, and keeps the best that gives a track.
class TrialSelector {
 public:
  /// Trials are run on the `aligned` lines, and tracks are built from those `received`.
  TrialSelector(Lines received, Lines aligned, const MeanLine& mean)
      : received_(received), aligned_(aligned), mean_(mean) {}

  /// Tries `channel` as it is, and then a free one if that leaves more than the noise.
  void develop(const Parameters& p, const Channel& channel) {
    constexpr int kRefineSteps = 2;
    constexpr int kMostRounds = 6;
    const Parameters nearer = run_trial(aligned_, p, channel, kRefineSteps).p;
    const Trial first = run_trial(aligned_, nearer, channel, kRefineSteps);
    consider(first);
    if (first.misfit > kPureNoise * noise_floor(first, mean_) + kMisfitSlack)
      consider(equalise_rounds(aligned_, first, kMostRounds, kRefineSteps));
  }

  /// Whether the best trial is so near the noise that other starting points are not worth their time.
  [[nodiscard]] bool explained() const {
    constexpr float kNearNoiseRatio = 1.5F;
    return best_ && best_->misfit < kNearNoiseRatio * noise_floor(*best_, mean_) + kMisfitSlack;
  }
  [[nodiscard]] bool explained_without_channel() const { return explained() && best_->channel.ideal(); }

  [[nodiscard]] std::optional<Acquisition> result() const {
    // Below `kMisfitSlack`, since an echo too faint to need a channel is still worth reporting.
    constexpr float kFaintEchoMisfit = 0.0015F;
    if (!best_) return std::nullopt;
    assert(track_);  // `consider` sets both.
    Acquisition acquisition{*track_, {}};
    if (!best_->channel.ideal() || best_->misfit > noise_floor(*best_, mean_) * kPureNoise + kFaintEchoMisfit)
      acquisition.echoes = estimate_channel(aligned_, *best_, ChannelEstimator::Part::data).echoes();
    return acquisition;
  }

 private:
  /// The plain receiver is faster, and has nothing to misestimate: a channel must earn its place.
  static float penalised_misfit(const Trial& trial) {
    constexpr float kChannelPenalty = 1.2F;
    return trial.channel.ideal() ? trial.misfit : kChannelPenalty * trial.misfit + kMisfitSlack;
  }

  void consider(const Trial& trial) {
    if (best_ && penalised_misfit(trial) >= penalised_misfit(*best_)) return;
    if (!is_plausible(trial, mean_)) return;
    if (const auto track = verify(received_, trial)) {
      track_ = track;
      best_ = trial;
    }
  }

  Lines received_;
  Lines aligned_;
  const MeanLine& mean_;
  std::optional<Trial> best_;
  std::optional<Track> track_;
};

}  // namespace

std::optional<Acquisition> acquire(Lines received, std::span<const Track> hints, bool exhaustive) {
  const std::vector<LineView> lines =
      MeanLine(received).is_jittered() ? align(received) : std::vector(received.begin(), received.end());
  const MeanLine mean(lines);
  if (!mean.has_run_in()) return std::nullopt;

  // The starting points, the cheapest first.
  TrialSelector selector(received, lines, mean);
  for (const Track& hint : hints) {
    if (!selector.explained()) selector.develop(hint.mean(), hint.channel());
  }
  if (!selector.explained_without_channel()) {
    if (const auto p = consensus(lines)) selector.develop(*p, Channel());
  }
  if (exhaustive && !selector.explained()) {
    for (const Trial& trial : scan_timings(lines, mean)) selector.develop(trial.p, trial.channel);
  }
  return selector.result();
}

}  // namespace line21::dsp
