// Broadcast or modulator RF, recorded as I and Q, turned into composite video.
#pragma once

#include <complex>
#include <memory>
#include <optional>
#include <vector>

#include "dsp/samples/sample_source.h"

namespace line21::dsp {

/// Captions need about 1 MHz. Within that the vestigial sideband is whole and the sound carrier is far off.
constexpr double kIqBandwidthHz = 1.5e6;

struct Carrier {
  double cycles_per_sample = 0;
  std::complex<float> dc;  ///< The receiver's own offset, which would beat with the carrier.
};

/// The strongest spectral lines near sample `first`. The picture carrier is among them.
std::vector<Carrier> find_carriers(SampleSource& iq, std::int64_t first);

/// The envelope around `carrier`. With no rate to design a filter for, that of the whole band.
std::shared_ptr<SampleSource> demodulate(std::shared_ptr<SampleSource> iq, const Carrier& carrier,
                                         std::optional<double> rate_hz);

}  // namespace line21::dsp
