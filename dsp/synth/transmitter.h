// Byte pairs to samples: continuous composite video, or a dump of chosen lines.
#pragma once

#include <vector>

#include "dsp/samples/samples.h"
#include "dsp/synth/canvas.h"
#include "dsp/synth/deck.h"
#include "dsp/synth/impairments.h"
#include "dsp/synth/recorder.h"

namespace line21::dsp {

/// The lowest rate that it sends at. It is far too low to read, so that the refusal of it can be tried.
constexpr double kSlowestRateHz = 1e5;

struct TransmitterSettings {
  double rate_hz = 4 * kSubcarrierHz;
  double h_us = kLineUs;
  std::array<Waveform, 2> waveforms;
  std::array<int, 2> caption_lines = {21, 284};
  Impairments impairments;
  RecorderSettings recorder;  ///< With a medium, the output is its FM.

  std::vector<int> lines;  ///< The rows of a dump. With none, the output is composite video.
  int line_length = 0;
  int line_offset = 0;

  std::vector<TapeFault> faults{};  ///< Of continuous video.
};

/// The two fields' pairs; none for no waveform.
using FramePairs = std::array<std::optional<Bytes>, 2>;

class Transmitter {
 public:
  /// Throws if the settings cannot be drawn.
  explicit Transmitter(TransmitterSettings settings);

  /// The next frame in IRE, valid until the next call. Composite video starts on line 1's front porch.
  std::span<float> send(const FramePairs& pairs);

 private:
  void draw_frame(const FramePairs& pairs);
  void draw_rows(const FramePairs& pairs);
  void draw_line(std::span<float> samples, double origin, int line, const FramePairs& pairs);
  void draw_sync(Canvas& canvas, int line) const;

  TransmitterSettings settings_;
  double samples_per_us_;
  Path path_;
  Random random_;
  Deck deck_;
  std::optional<Recorder> recorder_;
  std::int64_t frame_ = 0;
  std::vector<float> samples_;
  std::vector<float> row_;
};

/// Where a level lies in a converter's range, which leaves room for noise below sync tip and above white.
constexpr double share_of_range(double ire) {
  constexpr double kBlankingCode = 72;  // Of 8 bits, which puts sync tip at 22 and white at 197.
  constexpr double kCodesPerIre = 1.25;
  return (kBlankingCode + kCodesPerIre * ire) / 256;
}

/// Integers are placed by `share_of_range`, and floats are volts.
void quantise(std::span<const float> ire, SampleFormat format, std::vector<std::byte>& out);

}  // namespace line21::dsp
