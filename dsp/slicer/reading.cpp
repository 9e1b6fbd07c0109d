#include "dsp/slicer/reading.h"

#include <algorithm>

#include "dsp/math/statistics.h"
#include "dsp/slicer/search.h"

namespace line21::dsp {
namespace {

/// The mean square misfit up to which a line is sure by itself: that of about 16 dB.
constexpr float kSureAloneNoise = square(0.14F);
/// A search must leave no more than this share of the track's misfit to be preferred for that alone.
constexpr float kPlainlyBetter = 0.7F;

/// A bit's log-likelihood ratio in Gaussian noise. It is at least 1, since 0 marks an erasure.
std::uint8_t confidence_of(float margin, float noise) {
  constexpr float kNoiselessLine = 1e-4F;  // Keeps the ratio finite.
  const float steps = kStepsPerNat / (2 * std::max(noise, kNoiselessLine));
  return static_cast<std::uint8_t>(std::clamp(margin * steps, 1.0F, 1.0F * ReceivedPair::kCertain));
}

void take_fit(Reading& reading, const Fit& fit, const Channel& channel, float bit_noise) {
  reading.fit = fit;
  const PerBit margins = channel.margins(fit.error, fit.data);
  for (int bit = 0; bit < kDataBits; ++bit) reading.confidence[bit] = confidence_of(margins[bit], bit_noise);
}

Reading fitted(const LineView& line, int number, const Track& track) {
  // The track knows the noise better than one line does, unless that line is far noisier.
  constexpr float kOwnNoiseShare = 0.5F;
  const Fit fit = track.read(line);
  Reading reading{.evidence = track.weigh(fit), .line = number};
  // A dropout may hide the start bits, but then nothing shows that the line has moved.
  const bool placed = fit.has_start_bits() || track.agrees_in_time(fit);
  if (!placed || !is_possible(fit, reading.evidence)) return reading;
  take_fit(reading, fit, track.channel(), std::max(track.bit_noise(), kOwnNoiseShare * fit.bit_noise));
  if (track.explains(fit)) reading.grade = fit.parity_holds() ? Grade::sure : Grade::weak;
  return reading;
}

bool overrules(const Fit& alone, const Fit& tracked) {
  return !tracked.has_start_bits() || alone.intact_data_bits() > tracked.intact_data_bits() ||
         alone.noise < kPlainlyBetter * tracked.noise;
}

}  // namespace

Reading read_alone(const Field& field, int number) {
  static const Channel ideal;
  Reading reading{.line = number};
  const Line* line = field.find(number);
  const auto fit = line != nullptr ? search(field.view(*line)) : std::nullopt;
  if (!fit) return reading;
  take_fit(reading, *fit, ideal, fit->bit_noise);
  reading.evidence = weigh(*fit, {fit->p, kVague, fit->noise});
  reading.alone = true;
  if (fit->has_all_bits()) reading.grade = fit->noise < kSureAloneNoise ? Grade::sure : Grade::weak;
  return reading;
}

Reading read_quickly(const Field& field, int number, const Track& track) {
  Reading reading{.line = number};
  const Line* line = field.find(number);
  if (line == nullptr || std::ranges::count(field.dropouts, number, &Dropout::line) > 0) return reading;
  const auto fit = track.read_quickly(field.view(*line));
  if (!fit) return reading;
  reading.fit = *fit;
  reading.grade = Grade::sure;
  reading.evidence = kPlainlyThere;
  reading.confidence.fill(confidence_of(fit->weakest_margin, std::max(fit->noise, track.bit_noise())));
  return reading;
}

Reading read_with(const Field& field, int number, const Track& track) {
  const Line* line = field.find(number);
  if (line == nullptr) return {};
  const Reading tracked = fitted(field.view(*line), number, track);
  if (tracked.grade != Grade::misfit) return tracked;
  const Reading alone = read_alone(field, number);
  if (!alone.found()) return tracked;
  return !tracked.found() || overrules(*alone.full_fit(), *tracked.full_fit()) ? alone : tracked;
}

}  // namespace line21::dsp
