#include "dsp/slicer/search.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

/// The 1.25 bits before the start bit are low for every run-in phase.
constexpr int kLowSamples = 5;
constexpr int kToneCycles = 4;

struct Guess {
  int at = 0;
  float score = 0;
  Parameters p{};
};

/// The levels either side of a rise.
struct Step {
  float low = 0;
  float swing = 0;
  float unevenness = 0;  ///< The low samples' mean square about their mean.

  explicit Step(const float* rise) {
    for (int i = -kLowSamples; i < 0; ++i) low += rise[i];
    low *= 1.0F / kLowSamples;
    swing = (rise[0] + rise[1] + rise[2] + rise[3]) / kPerBit - low;
    for (int i = -kLowSamples; i < 0; ++i) unevenness += square(rise[i] - low);
    unevenness *= 1.0F / kLowSamples;
  }
  /// Positive if it could be a start bit's.
  [[nodiscard]] float promise(float strictness) const {
    return std::min(swing - 1e-9F, square(0.3F * swing) - strictness * unevenness);
  }
};

/// Scores the idea that the start bit rises at sample `at`: a tone, then low, then high.
std::optional<Guess> guess_at(const std::vector<float>& y, int at, bool strict) {
  const auto [low, swing, unevenness] = Step(&y[at]);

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
  if (amplitude < (strict ? 0.17F : 0.1F) || amplitude > (strict ? 0.9F : 1.5F)) return std::nullopt;

  const float gap = std::atan2(quadrature, -in_phase) / (2 * std::numbers::pi_v<float>)+0.25F;
  Guess guess{at};
  guess.score = swing * (1 + 2 * amplitude - std::sqrt(unevenness) / swing);
  guess.p[kPivot] = static_cast<float>(at) / kPerBit + kPivotBits;
  guess.p[kPeriod] = 1;
  guess.p[kGap] = gap - std::floor(gap - 1.4F);
  guess.p[kLevel] = low + swing / 2;
  guess.p[kSwing] = swing;
  return guess;
}

/// Whether the data keeps near the two levels, whatever its clock. This spares most picture and noise the
/// fit.
bool has_two_levels(const std::vector<float>& y, const Guess& guess) {
  constexpr float kWorstMisfit = 0.09F;
  float sum = 0;
  for (int i = guess.at; i < guess.at + kDataBits * kPerBit; ++i)
    sum += std::min(square(std::abs(y[i] - guess.p[kLevel]) / guess.p[kSwing] - 0.5F), 0.5F);
  return sum < kWorstMisfit * kDataBits * kPerBit;
}

/// Whether two cycles of the run-in in a row are alike, and centred between the levels.
bool has_two_cycles(const std::vector<float>& y, const Guess& guess) {
  constexpr float kLeastAmplitude = 0.15F;
  constexpr float kWorstMisfit = 0.07F;
  for (int first = guess.at - 4 * kPerBit; first >= std::max(0, guess.at - kLeadSlots * kPerBit);
       first -= kPerBit) {
    std::array<float, std::size_t{2} * kPerBit> v;
    for (std::size_t i = 0; i < v.size(); ++i) v[i] = (y[first + i] - guess.p[kLevel]) / guess.p[kSwing];
    const float tone = square((v[0] - v[2] + v[4] - v[6]) / 4) + square((v[1] - v[3] + v[5] - v[7]) / 4);
    const float misfit = std::inner_product(v.begin(), v.end(), v.begin(), 0.0F) / v.size() - tone / 2;
    if (tone > square(kLeastAmplitude) && misfit < std::min(kWorstMisfit, tone)) return true;
  }
  return false;
}

/// The two likeliest places for the start bit, at least a bit apart.
std::vector<Guess> guesses(const LineView& line, bool strict) {
  const std::vector<float> y = quarter_bits(line);
  std::vector<Guess> found;
  // Two cycles of run-in and some of the last data bit, at a fast clock, must lie inside the row.
  constexpr int kFirst = 4 * kPerBit;
  // Most lines with no waveform end with this loop, which has no branches.
  std::vector<float> promises(std::max(0, static_cast<int>(y.size()) - kDataBits * kPerBit + 1 - kFirst));
  for (std::size_t i = 0; i < promises.size(); ++i)
    promises[i] = Step(&y[kFirst + i]).promise(strict ? 1 : 0);
  for (int at = kFirst; at < kFirst + std::ssize(promises); ++at) {
    if (!(promises[at - kFirst] > 0)) continue;
    auto guess = guess_at(y, at, strict);
    if (!guess) continue;
    guess->p[kPivot] += line.first_bit();
    if (found.empty() || guess->p[kPivot] - found.back().p[kPivot] > 0.9F) {
      found.push_back(*guess);
    } else if (guess->score > found.back().score) {
      found.back() = *guess;
    }
  }
  std::stable_sort(found.begin(), found.end(),
                   [](const Guess& a, const Guess& b) { return a.score > b.score; });
  found.resize(std::min<std::size_t>(found.size(), 2));
  if (strict)
    std::erase_if(found,
                  [&](const Guess& guess) { return !has_two_cycles(y, guess) || !has_two_levels(y, guess); });
  return found;
}

std::optional<Fit> best_fit(const LineView& line, bool strict) {
  static const Channel ideal;
  std::optional<Fit> best;
  for (const Guess& guess : guesses(line, strict)) {
    const Prior prior{guess.p, kVague};
    Fit fit = evaluate(line, guess.p, prior, ideal);
    if (strict && fit.noise > 0.25F) continue;
    for (const float period : {0.985F, 1.015F, 0.97F, 1.03F}) {
      Parameters p = guess.p;
      p[kPivot] += kPivotBits * (period - 1);
      p[kPeriod] = period;
      const Fit other = evaluate(line, p, prior, ideal);
      if (other.cost < fit.cost) fit = other;
    }
    if (strict && fit.noise > 0.1F) continue;
    fit = refine(line, fit, prior, ideal, 3);
    if (!best || fit.cost < best->cost) best = fit;
  }
  return best;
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
  const bool probable = fit && fit->noise < 0.1F && fit->run_in_cycles() >= 2 && fit->tone > 0.45F &&
                        fit->framing < 0.35F && fit->sound_data_bits() >= kDataBits - 1;
  return probable ? fit : std::nullopt;
}

std::optional<Fit> search_probable(const LineView& line) {
  const auto fit = search_shape(line);
  return fit && fit->parity_holds() ? fit : std::nullopt;
}

std::optional<Fit> search(const LineView& line) {
  const auto fit = best_fit(line, true);
  // The two low start bits rule out biphase disc codes and multiburst; the run-in rules out VITC and
  // CGMS; and data with edges between the bit boundaries, as faster services have, misfits.
  const bool convincing = fit && fit->noise < square(0.18F) && fit->run_in_cycles() >= 2 &&
                          fit->tone > 0.45F && fit->tone < 1.7F && fit->framing < 0.25F &&
                          fit->sound_data_bits() >= kDataBits - 1;
  return convincing ? fit : std::nullopt;
}

}  // namespace line21::dsp
