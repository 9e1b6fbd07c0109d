#include "dsp/capture/picture/field_survival.h"

#include <algorithm>

namespace line21::dsp {
namespace {

/// How much of the run-in of `row`'s `waveform` shows on row `other`: 1 for a copy, and 0 for none.
/// A least-squares fit of differences over half a cycle, which leave out most of the picture.
double run_in_share(const Picture& picture, int row, const RowWaveform& waveform, int other) {
  constexpr double kRunInEndsBits = 3;  // Before the third start bit.
  constexpr double kUsedCycles = 5;
  if (other < 0 || other >= picture.rows()) return 0;
  const auto place = [&](double bits) {
    return static_cast<std::size_t>(
        std::clamp(bits * picture.bit_samples(), 0.0, static_cast<double>(picture.width())));
  };
  const std::size_t half_cycle = place(0.5);
  const double end_bits = waveform.start_bits - kRunInEndsBits;
  double both = 0;
  double own = 0;
  for (std::size_t x = place(end_bits - kUsedCycles); x + half_cycle < place(end_bits); ++x) {
    const auto step = [&](int number) {
      return 1.0 * picture.values(number)[x + half_cycle] - picture.values(number)[x];
    };
    both += step(row) * step(other);
    own += square(step(row));
  }
  return own > 0 ? both / own : 0;
}

}  // namespace

void FieldSurvival::add(Picture& picture, CaptionRows rows) {
  const auto& first = picture.waveform(rows[0]);
  const auto& second = picture.waveform(rows[1]);
  const bool has_first = has_good_parity(first);
  if (first && second) {
    ++with_both_;
    differing_ += first->good && second->good && first->data != second->data ? 1 : 0;
  } else if (const auto& lone = has_first ? first : second; lone && lone->good) {
    const int row = rows[has_first ? 0 : 1];
    spread_.add(
        std::max(run_in_share(picture, row, *lone, row - 1), run_in_share(picture, row, *lone, row + 1)));
  }
}

bool FieldSurvival::one_was_guessed() const {
  constexpr std::int64_t kPicturesPerChance = 20;  // A blend of two pairs has good parity now and then.
  constexpr double kBothPerDropout = 10;
  const bool often_lone = kBothPerDropout * spread_.count() > static_cast<double>(with_both_);
  return often_lone && spread_.mean() > kFaintShare &&
         static_cast<double>(kPicturesPerChance * differing_) < spread_.count();
}

}  // namespace line21::dsp
