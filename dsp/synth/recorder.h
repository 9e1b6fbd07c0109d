// Composite video to FM, as a tap on a player's heads or pickup would capture it.
#pragma once

#include "dsp/demod/media.h"
#include "dsp/synth/impairments.h"

namespace line21::dsp {

struct RecorderSettings {
  const Medium* medium = nullptr;
  std::optional<double> cnr_db{};  ///< The carrier at blanking over the noise in 4.2 MHz.
  double carrier_error_hz = 0;
  double dropouts_per_s = 0;  ///< Each takes the envelope 30 dB down for 2 to 20 us.
};

class Recorder {
 public:
  /// Throws if the rate is too low for the medium.
  Recorder(const RecorderSettings& settings, double rate_hz, std::uint64_t seed);

  /// Turns IRE into RF that fills the same range of a converter. Successive calls continue one signal.
  /// `envelope` scales each sample's carrier, unless it is empty.
  void record(std::span<float> samples, std::span<const float> envelope);

 private:
  RecorderSettings settings_;
  double rate_hz_;
  Path luma_;
  Random random_;
  double slow_ire_ = 0;               ///< The low-pass within the pre-emphasis.
  double turns_ = 0;                  ///< The phase of the picture's carrier,
  double side_turns_ = 0;             ///< and of the colour or sound carrier.
  std::int64_t dropout_samples_ = 0;  ///< Still to come.
};

}  // namespace line21::dsp
