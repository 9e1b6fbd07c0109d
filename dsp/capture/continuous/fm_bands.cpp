#include "dsp/capture/continuous/fm_bands.h"

#include <algorithm>
#include <cmath>

#include "dsp/math/statistics.h"

namespace line21::dsp {
namespace {

/// Each field is one head's, so the usual level is the field's own.
float usual_carrier_power(std::span<const float> power) {
  constexpr std::size_t kStrideSamples = 16;  // A sample of them is enough, and quicker to rank.
  constexpr double kQuantile = 0.6;           // Above the median, since dropouts only lower it.
  std::vector<float> some;
  for (std::size_t i = 0; i < power.size(); i += kStrideSamples) some.push_back(power[i]);
  return quantile(some, kQuantile);
}

/// Appends `next`, or lengthens the last to its end if they touch.
void merge_dropout(std::vector<Dropout>& dropouts, const Dropout& next) {
  const bool apart = dropouts.empty() || dropouts.back().line != next.line || dropouts.back().to < next.from;
  if (apart) dropouts.push_back(next);
  dropouts.back().to = next.to;
}

/// Adds to `field` the stretches in which the envelope is far below its usual level.
void find_dropouts(Field& field, std::span<const float> power) {
  // 11.5 dB down. Emphasis alone takes the carrier 6 dB out of the band.
  constexpr float kDropoutPower = 0.07F;
  constexpr float kShortestBits = 3.0F / 8;  // Noise alone makes briefer dips.
  constexpr float kGuardBits = 0.25F;        // The filter spreads a dropout's edges.
  // From 0H: the third start bit and the data.
  constexpr float kFromBit = 13;
  constexpr float kToBit = 31;
  const float usual = usual_carrier_power(power);
  field.envelope = std::sqrt(usual);

  const float bit = field.cells_per_bit * static_cast<float>(field.cell_size);
  const auto span = static_cast<std::size_t>(bit * kShortestBits);
  for (const Line& line : field.lines) {
    const float origin =
        (static_cast<float>(line.first_cell) + line.origin) * static_cast<float>(field.cell_size);
    const auto sample_at = [&](float bits) {
      return static_cast<std::size_t>(std::max(0.0F, origin + bits * bit));
    };
    const std::size_t end = std::min(power.size(), sample_at(kToBit));
    for (std::size_t i = sample_at(kFromBit); i + span <= end; ++i) {
      // One strong sample rules out a low mean, and is cheaper to test.
      if (power[i] > kDropoutPower * usual * static_cast<float>(span)) continue;
      if (Moments(power.subspan(i, span)).mean() > kDropoutPower * usual) continue;
      merge_dropout(field.dropouts,
                    {(static_cast<float>(i) - origin) / bit - kGuardBits,
                     (static_cast<float>(i + span) - origin) / bit + kGuardBits, line.number});
    }
  }
}

}  // namespace

FmBands::FmBands(const std::shared_ptr<HeldSamples>& rf, const FmSettings& settings, const Tuning& tuning)
    : out_rate_hz_(settings.rate_hz / settings.decimation),
      sync_(std::make_shared<FmDemodulator>(rf, settings, tuning.sync_band())),
      captions_(rf, settings, tuning.caption_band()),
      wide_(rf, settings, tuning.wide_band(out_rate_hz_)) {}

void FmBands::tune(const Tuning& tuning) {
  sync_->tune(tuning.sync_band());
  captions_.tune(tuning.caption_band());
  wide_.tune(tuning.wide_band(out_rate_hz_));
}

void FmBands::read_captions(Field& field, bool keep_sync) {
  if (field.lines.empty()) return;
  const std::size_t samples = (field.sums.size() - 1) * static_cast<std::size_t>(field.cell_size);
  // The narrow band leaves out the sync tip and the edges' peaks, and so its envelope falls without a
  // dropout.
  const auto power = sync_->power(field.first_sample, samples);
  if (power.empty()) return;
  find_dropouts(field, power);

  std::ranges::fill(field.sums, 0);
  to_cells((keep_sync ? wide_ : captions_).read(field.first_sample, samples), field.cell_size,
           &field.sums[1]);
  accumulate_cells(field.sums);
  if (field.raw.empty()) return;
  const auto edges = wide_.read(field.first_sample, samples).bytes;
  std::ranges::copy(edges.first(std::min(edges.size(), field.raw.size())), field.raw.begin());
}

}  // namespace line21::dsp
