#include "dsp/capture/picture/row_evidence.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/capture/dump/run_in_finder.h"
#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

/// A row that fits worse than this may be a blend of two, and its bits prove nothing.
constexpr float kBlendedNoise = 0.03F;

bool is_command(std::uint16_t data) { return (data & 0x7076U) == 0x2014U; }

}  // namespace

std::vector<RowScore> score_rows(Pictures& pictures, const std::vector<int>& rows) {
  std::vector<RowScore> scores;
  const std::size_t count = std::min(pictures.size(), kScoredPictures);
  for (const int row : rows) {
    Moments noise;
    Moments swing;
    Moments period;
    double bad = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const auto& waveform = pictures[i].waveform(row);
      bad += waveform && !waveform->good ? 1 : 0;
      if (!waveform || !waveform->good) continue;
      noise.add(waveform->noise);
      swing.add(waveform->swing);
      period.add(waveform->period);
    }
    const double share = noise.count() / static_cast<double>(count);
    // Other services have the same run-in, and good parity one time in four.
    if (2 * bad <= noise.count() && (share >= 0.7 || (pictures[0].waveform(row) && noise.count() >= 3)))
      scores.push_back({row, noise.mean() + 0.02 * (1 - share), swing.mean(), period.mean()});
  }
  // Where the picture is free of noise every copy is clean, and the strongest is the original.
  double strongest = 0;
  for (const RowScore& score : scores) strongest = std::max(strongest, score.swing);
  for (RowScore& score : scores) score.misfit += 0.004 * (1 - score.swing / strongest);
  std::ranges::stable_sort(scores, {}, &RowScore::misfit);
  return scores;
}

std::optional<double> find_scale(const Pictures& pictures, std::size_t index, int rows) {
  // From a crop that leaves only the waveform, to a 4:3 picture in a frame three times as wide.
  constexpr double kFewestBits = 21;
  constexpr double kMostBits = 80;
  constexpr double kShortestBitSamples = 3.5;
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
    const std::size_t end = std::min(pictures.size(), index + 6);
    for (std::size_t i = index; first && i < end; ++i) {
      if (const auto scale = scale_of(pictures[i], row); scale && std::abs(*scale / *first - 1) < 0.01)
        agreeing.add(*scale);
    }
    if (agreeing.count() >= static_cast<double>(std::min<std::size_t>(3, pictures.size())))
      return agreeing.mean();
  }
  return std::nullopt;
}

int compare_data(Pictures& pictures, int one, int other) {
  constexpr int kStrong = 3;
  // A deinterlacer or a codec also copies from the pictures before and after.
  const auto nearby = [&](std::size_t i, int row, std::uint16_t data) {
    const auto has = [&](std::size_t k) {
      return k < pictures.size() && pictures[k].waveform(row) && pictures[k].waveform(row)->data == data;
    };
    return has(i - 1) || has(i) || has(i + 1);
  };
  int vote = 0;
  int holes = 0;  // Where a copy has been blended into nothing, just as the data changed.
  bool seen = false;
  for (std::size_t i = 0; i < pictures.size(); ++i) {
    const auto& a = pictures[i].waveform(one);
    const auto& b = pictures[i].waveform(other);
    if (!a || !b || !a->good || !b->good) {
      holes += seen && ((a && a->busy()) || (b && b->busy())) ? 1 : 0;
      continue;
    }
    seen = true;
    vote -= std::min(std::exchange(holes, 0), 2 * kStrong);
    if (a->data == b->data) {
      vote -= a->busy() ? kStrong : 0;
    } else if (std::max(a->noise, b->noise) < std::max(kBlendedNoise, 3 * std::min(a->noise, b->noise))) {
      const bool each_its_own = !nearby(i, one, b->data) && !nearby(i, other, a->data);
      vote += each_its_own && a->busy() && b->busy()
                  ? kStrong
                  : static_cast<int>(!nearby(i, one, b->data) || !nearby(i, other, a->data));
    }
  }
  return vote;
}

std::optional<bool> independent_noise(Pictures& pictures, int one, int other) {
  double both = 0;
  std::array<double, 2> power{};
  for (std::size_t i = 1; i < std::min(pictures.size(), kScoredPictures); ++i) {
    const auto idle = [](Picture& picture, int row) {
      return picture.waveform(row) && !picture.waveform(row)->busy();
    };
    Picture& now = pictures[i];
    Picture& before = pictures[i - 1];
    if (now.width() != before.width() || !idle(now, one) || !idle(now, other) || !idle(before, one) ||
        !idle(before, other))
      continue;
    for (std::size_t x = 0; x < now.width(); ++x) {
      const double a = now.values(one)[x] - before.values(one)[x];
      const double b = now.values(other)[x] - before.values(other)[x];
      both += a * b;
      power = {power[0] + a * a, power[1] + b * b};
    }
  }
  if (power[0] == 0 || power[1] == 0) return std::nullopt;
  return both < 0.6 * std::sqrt(power[0] * power[1]);
}

int field_hint(std::uint16_t data) {
  if (is_command(data)) return (data & 1U) != 0 ? 1 : -1;
  return (data & 0x7FU) == 0x0F
             ? 4
             : 0;  // The end of an XDS packet. Some encoders send field 1's commands with it.
}

bool has_caption_syntax(Pictures& pictures, int row) {
  int doubled = 0;
  for (std::size_t i = 1; i < pictures.size(); ++i) {
    const auto& now = pictures[i].waveform(row);
    const auto& before = pictures[i - 1].waveform(row);
    doubled += now && before && now->good && is_command(now->data) && now->data == before->data ? 1 : 0;
  }
  return doubled >= 2;
}

std::optional<Unmixing> find_unmixing(Pictures& pictures, int clean, int reach) {
  std::optional<Unmixing> best;
  double least = 0.02;
  const std::size_t count = std::min(pictures.size(), kScoredPictures);
  for (int row = std::max(0, clean - reach); row <= std::min(clean + reach, pictures[0].rows() - 1); ++row) {
    for (const float share : {0.3F, 0.5F, 0.75F, 1.0F, 1.4F, 2.0F, 3.0F}) {
      Moments noise;
      int differing = 0;
      for (std::size_t i = 0; i < count && row != clean && std::max(row, clean) < pictures[i].rows(); ++i) {
        const auto other = pictures[i].waveform(Unmixing{row, clean, share});
        const auto& own = pictures[i].waveform(clean);
        if (!own || !other || !other->good || other->noise > kBlendedNoise) break;
        // What is left of a mere copy can fit somewhere, but not in the same place and with any strength.
        if (std::abs(other->start_bits - own->start_bits) > 0.3F || other->swing < kFaintShare * own->swing)
          break;
        noise.add(other->noise);
        differing += own->data != other->data ? 1 : 0;
      }
      if (differing >= 2 && noise.count() == static_cast<double>(count) && noise.mean() < least) {
        least = noise.mean();
        best = {row, clean, share};
      }
    }
  }
  return best;
}

}  // namespace line21::dsp
