// Looks for continuous video at one place in a container: on each channel, as FM, as composite video and as
// IQ.
#pragma once

#include "dsp/capture/continuous/fm_video.h"
#include "dsp/demod/iq.h"

namespace line21::dsp {

/// A multiple of this is the start of a sample, whatever a headerless file's format turns out to be.
constexpr std::int64_t kWidestSampleBytes = 8;

/// One way in which a container might hold video.
struct View {
  std::shared_ptr<SampleSource> samples;
  int channel = 0;
  std::optional<Carrier> carrier;  ///< If `samples` are the envelope of one in `iq`.
  std::shared_ptr<SampleSource> iq;
};

/// The likeliest first. `first` counts the samples of one channel.
std::vector<View> views_at(const Container& container, std::int64_t first);

/// What a view turned out to hold.
struct Probe {
  std::optional<Signal> signal;
  // If there is none:
  bool only_fm = false;         ///< A carrier with lines on it has most of the power.
  std::vector<double> periods;  ///< In samples: what might be lines.
};

/// `medium` is the one that the user named, or null. It may change the sign of a format that was only
/// guessed. Throws `NoVideo` for FM with 625 lines.
Probe probe_view(Container& container, View& view, std::int64_t first, const Medium* medium,
                 TryStatedRate try_stated_rate);

/// Tries headerless samples as I and Q in turn, which is how an SDR leaves them.
std::optional<Signal> probe_as_iq(const Container& container, std::int64_t first);

/// For a signal of `container` that is `lost` at one of its samples. Bytes may have gone missing, or another
/// recording may be on another medium, or a capture in another format may have been joined on.
std::optional<Signal> find_signal_again(const Container& container, const Signal& lost, double sample,
                                        const Medium* medium);

}  // namespace line21::dsp
