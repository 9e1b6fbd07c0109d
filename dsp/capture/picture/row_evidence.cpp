#include "dsp/capture/picture/row_evidence.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/capture/dump/run_in_finder.h"
#include "dsp/math/statistics.h"
#include "dsp/pair.h"

namespace line21::dsp {
namespace {

/// A row that fits worse than this may be a blend of two, and its bits prove nothing.
constexpr float kBlendedNoise = 0.03F;

bool is_busy(const std::optional<RowWaveform>& waveform) { return waveform && waveform->busy(); }

/// Whether neither row fits so much worse than the other that it may be a blend.
bool are_unblended(const RowWaveform& a, const RowWaveform& b) {
  constexpr float kWidestNoiseRatio = 3;  // A noisy tape makes both fit badly, and about equally.
  return std::max(a.noise, b.noise) < std::max(kBlendedNoise, kWidestNoiseRatio * std::min(a.noise, b.noise));
}

/// Whether `unmixed` is a waveform of its own. What is left of a mere copy of `clean` can fit somewhere, but
/// not in the same place and with any strength.
bool is_other_field(const RowWaveform& unmixed, const RowWaveform& clean) {
  constexpr float kFarthestApartBits = 0.3F;
  const bool misplaced = std::abs(unmixed.start_bits - clean.start_bits) > kFarthestApartBits;
  const bool faint = unmixed.swing < kFaintShare * clean.swing;
  const bool blended = unmixed.noise > kBlendedNoise;
  return unmixed.good && !(blended || misplaced || faint);
}

/// The mean noise that `unmixing` leaves, if it gives the other field in every picture that is scored.
std::optional<double> unmixed_noise(Pictures& pictures, const Unmixing& unmixing) {
  constexpr int kFewestDiffering = 2;  // One could be a misreading.
  Moments noise;
  int differing = 0;
  for (std::size_t i = 0; i < pictures.count(kScoredPictures); ++i) {
    if (std::max(unmixing.row, unmixing.other) >= pictures[i].rows()) return std::nullopt;
    const auto unmixed = pictures[i].waveform(unmixing);
    const auto& clean = pictures[i].waveform(unmixing.other);
    if (!clean || !unmixed || !is_other_field(*unmixed, *clean)) return std::nullopt;
    noise.add(unmixed->noise);
    differing += clean->data != unmixed->data ? 1 : 0;
  }
  return differing >= kFewestDiffering ? std::optional(noise.mean()) : std::nullopt;
}

}  // namespace

std::vector<RowScore> score_rows(Pictures& pictures, const std::vector<int>& rows) {
  constexpr double kSteadyShare = 0.7;  // Of the pictures. Leaves room for a few dropouts.
  constexpr double kFewestGood = 3;     // For a row that has the waveform now, and may be about to lose it.
  // In units of noise. A row that is seldom there ranks with a blend, and weakness only breaks ties.
  constexpr double kAbsencePenalty = 0.02;
  constexpr double kWeaknessPenalty = 0.004;
  std::vector<RowScore> scores;
  const std::size_t count = pictures.count(kScoredPictures);
  for (const int row : rows) {
    Moments noise;
    Moments swing;
    Moments period;
    double bad = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const auto& waveform = pictures[i].waveform(row);
      bad += waveform && !waveform->good ? 1 : 0;
      if (!has_good_parity(waveform)) continue;
      noise.add(waveform->noise);
      swing.add(waveform->swing);
      period.add(waveform->period);
    }
    const double share = noise.count() / static_cast<double>(count);
    // Other services have the same run-in, and good parity one time in four.
    if (2 * bad > noise.count()) continue;
    if (share >= kSteadyShare || (pictures[0].waveform(row) && noise.count() >= kFewestGood))
      scores.push_back({row, noise.mean() + kAbsencePenalty * (1 - share), swing.mean(), period.mean()});
  }
  // Where the picture is free of noise every copy is clean, and the strongest is the original.
  double strongest = 0;
  for (const RowScore& score : scores) strongest = std::max(strongest, score.swing);
  for (RowScore& score : scores) score.misfit += kWeaknessPenalty * (1 - score.swing / strongest);
  std::ranges::stable_sort(scores, {}, &RowScore::misfit);
  return scores;
}

std::optional<double> find_scale(Pictures& pictures, std::size_t index, int rows) {
  // From a crop that leaves only the waveform, to a 4:3 picture in a frame three times as wide.
  constexpr double kFewestBits = 21;
  constexpr double kMostBits = 80;
  constexpr double kShortestBitSamples = 3.5;  // Near the least that can show a run-in: see `kLowestRateHz`.
  // Picture can pass for a run-in once, but hardly at the same scale in half of the pictures that follow.
  constexpr std::size_t kTriedPictures = 6;
  constexpr std::size_t kFewestAgreeing = 3;
  const auto scale_of = [&](const Picture& picture, int row) -> std::optional<double> {
    const auto width = static_cast<double>(picture.width());
    if (row >= picture.rows()) return std::nullopt;
    const auto found = find_waveforms(to_floats(picture.row(row)),
                                      std::max(width / kMostBits, kShortestBitSamples), width / kFewestBits);
    return found.empty() ? std::nullopt : std::optional(width / found[0].bit_samples);
  };
  for (int row = 0; row < rows; ++row) {
    const auto first = scale_of(pictures[index], row);
    Moments agreeing;
    const std::size_t end = pictures.count(index + kTriedPictures);
    for (std::size_t i = index; first && i < end; ++i) {
      if (const auto scale = scale_of(pictures[i], row);
          scale && std::abs(*scale / *first - 1) < kSameScaleShare)
        agreeing.add(*scale);
    }
    if (agreeing.count() >= static_cast<double>(pictures.count(kFewestAgreeing))) return agreeing.mean();
  }
  return std::nullopt;
}

int compare_data(Pictures& pictures, int one, int other) {
  constexpr int kStrong = 3;  // The votes of a picture in which both rows have data, not nulls.
  constexpr auto kBeforeFirst = static_cast<std::size_t>(-1);
  // A deinterlacer or a codec also copies from the pictures before and after.
  const auto nearby = [&](std::size_t i, int row, std::uint16_t data) {
    const auto has = [&](std::size_t k) {
      return k != kBeforeFirst && pictures.has(k) && pictures[k].waveform(row) &&
             pictures[k].waveform(row)->data == data;
    };
    return has(i - 1) || has(i) || has(i + 1);
  };
  int vote = 0;
  int holes = 0;  // Where a copy has been blended into nothing, just as the data changed.
  bool seen = false;
  for (std::size_t i = 0; pictures.has(i); ++i) {
    const auto& a = pictures[i].waveform(one);
    const auto& b = pictures[i].waveform(other);
    if (!has_good_parity(a) || !has_good_parity(b)) {
      holes += seen && (is_busy(a) || is_busy(b)) ? 1 : 0;
      continue;
    }
    seen = true;
    vote -= std::min(std::exchange(holes, 0), 2 * kStrong);
    if (a->data == b->data) {
      vote -= a->busy() ? kStrong : 0;
    } else if (are_unblended(*a, *b)) {
      const bool each_its_own = !nearby(i, one, b->data) && !nearby(i, other, a->data);
      vote += each_its_own && a->busy() && b->busy()
                  ? kStrong
                  : static_cast<int>(!nearby(i, one, b->data) || !nearby(i, other, a->data));
    }
  }
  return vote;
}

/// The normalised cross-correlation of the two rows' frame differences, in which only noise is left.
std::optional<bool> independent_noise(Pictures& pictures, int one, int other) {
  // Two fields give 0, a copy 1, and an even blend of the row with another 0.71.
  constexpr double kCopyCorrelation = 0.6;
  const auto idle = [](Picture& picture, int row) {
    return picture.waveform(row) && !picture.waveform(row)->busy();
  };
  const auto both_idle = [&](Picture& picture) { return idle(picture, one) && idle(picture, other); };
  double both = 0;
  std::array<double, 2> power{};
  for (std::size_t i = 1; i < pictures.count(kScoredPictures); ++i) {
    Picture& now = pictures[i];
    Picture& before = pictures[i - 1];
    if (now.width() != before.width() || !both_idle(now) || !both_idle(before)) continue;
    for (std::size_t x = 0; x < now.width(); ++x) {
      const double a = now.values(one)[x] - before.values(one)[x];
      const double b = now.values(other)[x] - before.values(other)[x];
      both += a * b;
      power = {power[0] + a * a, power[1] + b * b};
    }
  }
  if (power[0] == 0 || power[1] == 0) return std::nullopt;
  return both < kCopyCorrelation * std::sqrt(power[0] * power[1]);
}

int field_hint(std::uint16_t data) {
  constexpr unsigned kXdsEnd = 0x0F;
  constexpr int kXdsVotes = 4;  // It must outweigh field 1's commands, which some encoders send with it.
  if (is_misc_control(bytes_of_bits(data)))
    return (data & 1U) != 0 ? 1 : -1;  // Field 2 has 15 and 1D for 14 and 1C.
  return (data & 0x7FU) == kXdsEnd ? kXdsVotes : 0;
}

bool has_caption_syntax(Pictures& pictures, int row) {
  constexpr int kFewestDoubled = 2;  // Other data could look like one by chance.
  int doubled = 0;
  for (std::size_t i = 1; pictures.has(i); ++i) {
    const auto& now = pictures[i].waveform(row);
    const auto& before = pictures[i - 1].waveform(row);
    const bool command = has_good_parity(now) && is_misc_control(bytes_of_bits(now->data));
    doubled += command && before && now->data == before->data ? 1 : 0;
  }
  return doubled >= kFewestDoubled;
}

/// A grid search over the row and the share.
std::optional<Unmixing> find_unmixing(Pictures& pictures, int clean, int reach) {
  constexpr std::array kShares = {0.3F, 0.5F, 0.75F, 1.0F, 1.4F, 2.0F, 3.0F};  // About half an octave apart.
  constexpr double kMostNoise = 0.02;  // What is left must be as good as a clean row.
  std::optional<Unmixing> best;
  double least = kMostNoise;
  for (int row = std::max(0, clean - reach); row <= std::min(clean + reach, pictures[0].rows() - 1); ++row) {
    if (row == clean) continue;
    for (const float share : kShares) {
      const Unmixing unmixing{row, clean, share};
      if (const auto noise = unmixed_noise(pictures, unmixing); noise && *noise < least) {
        least = *noise;
        best = unmixing;
      }
    }
  }
  return best;
}

}  // namespace line21::dsp
