// Whoever follows a job as it runs: the output files, the report, or a program that holds the library.
#pragma once

#include <functional>

#include "apps/input/input.h"
#include "decoder/decoder.h"
#include "dsp/measure/checker.h"

namespace line21::app {

/// It hears only of the piece that was asked for, on the thread that runs the job. Any member may be left
/// empty.
struct Observer {
  /// Before the first field. The input lives until the job ends, and can be told `enough`.
  std::function<void(Input&)> opened;
  /// As received, with the samples behind it, and where the waveform lies in them if it was measured.
  std::function<void(const dsp::SlicedField&, const std::optional<dsp::LinePlacement>&)> field;
  /// After repair and correction, and after the events that the pair caused.
  std::function<void(const ReceivedPair&, const decoder::Routing&, const decoder::Decoder&)> pair;
  decoder::EventSink event;
  /// Now and then, with the share done if that is known.
  std::function<void(std::optional<double>, std::int64_t frames)> progress;
};

/// An observer that does what both do.
Observer both(Observer first, Observer second);

}  // namespace line21::app
