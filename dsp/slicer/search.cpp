#include "dsp/slicer/search.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <numbers>
#include <numeric>

#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

/// Two cycles of run-in and the two low start bits must lie inside the row.
constexpr int kEarliestStartSample = 4 * kPerBit;
/// Of the model's run-in. A narrow band weakens it more than it does the data.
constexpr float kWeakestSearchedTone = 0.45F;

/// A place where the start bit may rise, and the parameters that would follow.
struct StartCandidate {
  int at = 0;
  float score = 0;
  Parameters p{};
};

/// The levels either side of a rise.
struct StartBitRise {
  float low = 0;
  float swing = 0;
  float unevenness = 0;  ///< The low samples' mean square about their mean.

  explicit StartBitRise(const float* rise) {
    for (int i = -kLowStartSamples; i < 0; ++i) low += rise[i];
    low *= 1.0F / kLowStartSamples;
    swing = (rise[0] + rise[1] + rise[2] + rise[3]) / kPerBit - low;
    for (int i = -kLowStartSamples; i < 0; ++i) unevenness += square(rise[i] - low);
    unevenness *= 1.0F / kLowStartSamples;
  }
  /// Positive if it could be a start bit's: it rises and, at a `strictness` of 1, from a steady level.
  [[nodiscard]] float plausibility(float strictness) const {
    constexpr float kLeastRise = 1e-9F;      // Samples have any scale, so this only keeps division safe.
    constexpr float kMostUnevenness = 0.3F;  // RMS, in swings. A cycle of run-in has about as much.
    return std::min(swing - kLeastRise, square(kMostUnevenness * swing) - strictness * unevenness);
  }
};

/// Scores the idea that the start bit rises at sample `at`: a tone, then low, then high.
std::optional<StartCandidate> candidate_at(const std::vector<float>& y, int at, bool strict) {
  constexpr int kToneCycles = 4;  // Encoders and capture cards often leave out the first ones.
  // In swings; the nominal is a half. A loose search allows for a swing misjudged through noise or echoes.
  const float least_amplitude = strict ? 0.17F : 0.1F;
  const float most_amplitude = strict ? 0.9F : 1.5F;
  // The phase gives the gap only to within a whole bit, so it is taken to lie in the bit from here.
  constexpr float kGapFromBits = 1.4F;

  assert(at >= kEarliestStartSample);  // The search begins there, which leaves two cycles to divide by.
  const auto [low, swing, unevenness] = StartBitRise(&y[at]);

  // Whole cycles that end two bits before the start bit. Samples lie at 45, 135, 225 and 315 degrees.
  const int cycles = std::min(kToneCycles, at / kPerBit - 2);
  float in_phase = 0;
  float quadrature = 0;
  for (int i = at - (2 + cycles) * kPerBit; i < at - 2 * kPerBit; i += kPerBit) {
    in_phase += y[i] - y[i + 1] - y[i + 2] + y[i + 3];
    quadrature += y[i] + y[i + 1] - y[i + 2] - y[i + 3];
  }
  const float amplitude =
      std::sqrt((square(in_phase / swing) + square(quadrature / swing)) / 8) / static_cast<float>(cycles);
  if (amplitude < least_amplitude || amplitude > most_amplitude) return std::nullopt;

  const float gap = std::atan2(quadrature, -in_phase) / (2 * std::numbers::pi_v<float>)+0.25F;
  StartCandidate candidate{at};
  candidate.score = swing * (1 + 2 * amplitude - std::sqrt(unevenness) / swing);
  candidate.p[kPivot] = static_cast<float>(at) / kPerBit + kPivotBits;
  candidate.p[kPeriod] = 1;
  candidate.p[kGap] = gap - std::floor(gap - kGapFromBits);
  candidate.p[kLevel] = low + swing / 2;
  candidate.p[kSwing] = swing;
  return candidate;
}

/// Whether the data keeps near the two levels, whatever its clock. This spares most picture and noise the
/// fit.
bool has_two_levels(const std::vector<float>& y, const StartCandidate& candidate) {
  constexpr float kWorstMisfit = 0.09F;     // A dropout's error, as the mean over all the data.
  constexpr float kMostSampleError = 0.5F;  // So that a short dropout does not decide.
  float sum = 0;
  for (int i = candidate.at; i < candidate.at + kDataBits * kPerBit; ++i)
    sum +=
        std::min(square(std::abs(y[i] - candidate.p[kLevel]) / candidate.p[kSwing] - 0.5F), kMostSampleError);
  return sum < kWorstMisfit * kDataBits * kPerBit;
}

/// Whether two cycles of the run-in in a row are alike, and centred between the levels.
bool has_two_cycles(const std::vector<float>& y, const StartCandidate& candidate) {
  // In swings, and squared swings. Both are lenient, since the fit that follows is the real test.
  constexpr float kLeastAmplitude = 0.15F;
  constexpr float kWorstMisfit = 0.07F;
  for (int first = candidate.at - kEarliestStartSample;
       first >= std::max(0, candidate.at - kLeadSlots * kPerBit); first -= kPerBit) {
    std::array<float, std::size_t{2} * kPerBit> v;
    for (std::size_t i = 0; i < v.size(); ++i)
      v[i] = (y[first + i] - candidate.p[kLevel]) / candidate.p[kSwing];
    const float tone = square((v[0] - v[2] + v[4] - v[6]) / 4) + square((v[1] - v[3] + v[5] - v[7]) / 4);
    const float misfit = std::inner_product(v.begin(), v.end(), v.begin(), 0.0F) / v.size() - tone / 2;
    if (tone > square(kLeastAmplitude) && misfit < std::min(kWorstMisfit, tone)) return true;
  }
  return false;
}

/// The likeliest places for the start bit, the best first.
std::vector<StartCandidate> start_candidates(const LineView& line, bool strict) {
  constexpr float kSameRiseBits = 0.9F;   // Of places under a bit apart, only the best is kept.
  constexpr std::size_t kMostFitted = 2;  // Each costs several fits.
  const std::vector<float> y = quarter_bits(line);
  // Some of the last data bit, at a fast clock, must lie inside the row.
  const int places = static_cast<int>(y.size()) - kDataBits * kPerBit + 1 - kEarliestStartSample;
  // Most lines with no waveform end with this loop, which has no branches.
  std::vector<float> plausibilities(std::max(0, places));
  for (std::size_t i = 0; i < plausibilities.size(); ++i)
    plausibilities[i] = StartBitRise(&y[kEarliestStartSample + i]).plausibility(strict ? 1 : 0);

  std::vector<StartCandidate> found;
  for (int at = kEarliestStartSample; at < kEarliestStartSample + std::ssize(plausibilities); ++at) {
    if (!(plausibilities[at - kEarliestStartSample] > 0)) continue;
    auto candidate = candidate_at(y, at, strict);
    if (!candidate) continue;
    candidate->p[kPivot] += line.first_bit();
    if (found.empty() || candidate->p[kPivot] - found.back().p[kPivot] > kSameRiseBits) {
      found.push_back(*candidate);
    } else if (candidate->score > found.back().score) {
      found.back() = *candidate;
    }
  }
  std::stable_sort(found.begin(), found.end(),
                   [](const StartCandidate& a, const StartCandidate& b) { return a.score > b.score; });
  found.resize(std::min(found.size(), kMostFitted));
  if (strict)
    std::erase_if(found, [&](const StartCandidate& candidate) {
      return !has_two_cycles(y, candidate) || !has_two_levels(y, candidate);
    });
  return found;
}

std::optional<Fit> best_fit(const LineView& line, bool strict) {
  // Steps that leave the last bit within half a sample of one of them, for a clock up to 3.75 % out.
  static constexpr std::array kOtherPeriods = {0.985F, 1.015F, 0.97F, 1.03F};
  // A strict search gives up on a fit that the remaining work is unlikely to save.
  constexpr float kHopelessAtNominalClock = 0.25F;
  constexpr float kHopelessAtBestClock = 0.1F;
  constexpr int kRefineSteps = 3;
  static const Channel ideal;
  std::optional<Fit> best;
  for (const StartCandidate& candidate : start_candidates(line, strict)) {
    const Prior prior{candidate.p, kVague};
    Fit fit = evaluate(line, candidate.p, prior, ideal);
    if (strict && fit.noise > kHopelessAtNominalClock) continue;
    for (const float period : kOtherPeriods) {
      Parameters p = candidate.p;
      p[kPivot] += kPivotBits * (period - 1);
      p[kPeriod] = period;
      const Fit other = evaluate(line, p, prior, ideal);
      if (other.cost < fit.cost) fit = other;
    }
    if (strict && fit.noise > kHopelessAtBestClock) continue;
    fit = refine(line, fit, prior, ideal, kRefineSteps);
    if (!best || fit.cost < best->cost) best = fit;
  }
  return best;
}

/// Lenient, so that weak lines pass: the caller has other lines to hold this one against.
bool has_shape(const Fit& fit) {
  constexpr float kMostShapeNoise = 0.1F;
  constexpr float kMostStartBitError = 0.35F;
  const bool run_in = fit.has_run_in() && fit.tone > kWeakestSearchedTone;
  const bool data = fit.noise < kMostShapeNoise && fit.has_nearly_all_bits();
  return run_in && fit.start_bit_error < kMostStartBitError && data;
}

/// The run-in rules out VITC and CGMS; the two low start bits rule out biphase disc codes and multiburst; and
/// data with edges between the bit boundaries, as faster services have, misfits. Weaker lines are left to an
/// acquisition.
bool is_convincing(const Fit& fit) {
  constexpr float kMostConvincingNoise = square(0.18F);
  constexpr float kMostStartBitError = 0.25F;  // Halfway to the threshold.
  constexpr float kStrongestTone = 1.7F;       // Leaves room for peaking, or an echo in phase.
  const bool run_in = fit.has_run_in() && fit.tone > kWeakestSearchedTone && fit.tone < kStrongestTone;
  const bool data = fit.noise < kMostConvincingNoise && fit.has_nearly_all_bits();
  return run_in && fit.start_bit_error < kMostStartBitError && data;
}

}  // namespace

std::vector<float> quarter_bits(const LineView& line) {
  const float step = line.cells_per_bit / kPerBit;
  std::vector<float> y(static_cast<std::size_t>(line.sums.cells() / step));
  line.sums.means(0, step, y);
  return y;
}

std::optional<Fit> search_loosely(const LineView& line) { return best_fit(line, false); }

std::optional<Fit> search_shape(const LineView& line) {
  const auto fit = best_fit(line, false);
  return fit && has_shape(*fit) ? fit : std::nullopt;
}

std::optional<Fit> search_probable(const LineView& line) {
  const auto fit = search_shape(line);
  return fit && fit->parity_holds() ? fit : std::nullopt;
}

std::optional<Fit> search(const LineView& line) {
  const auto fit = best_fit(line, true);
  return fit && is_convincing(*fit) ? fit : std::nullopt;
}

}  // namespace line21::dsp
