// Waveforms that lie evenly in a dump may be one line's, one to a frame, or both fields' in turn. Their
// places cannot tell which, so their data is asked.
#pragma once

#include "dsp/capture/dump/dump_geometry.h"

namespace line21::dsp {

/// Above zero if successive `pairs` look like one line's, and below if like both fields' in turn. A pair is
/// nothing where it could not be read.
int votes_for_one_line(const std::vector<std::optional<std::uint16_t>>& pairs);

/// A pipe is judged by its start, which may be idle. This goes on with the vote as the frames come.
class FrameLengthWatch {
 public:
  explicit FrameLengthWatch(DumpGeometry geometry) : geometry_(std::move(geometry)) {}

  void add_frame(Samples frame);
  /// Whether the data has decided against the geometry.
  [[nodiscard]] bool contradicts() const;

 private:
  [[nodiscard]] int votes() const { return counted_ + votes_for_one_line(pairs_); }

  DumpGeometry geometry_;
  std::vector<std::optional<std::uint16_t>> pairs_;  ///< Those that are not yet counted.
  int counted_ = 0;
};

/// `geometry`, or the one with half or twice its frame if the data from sample `first` on prefers that. Its
/// `basis` says how sure the choice is.
DumpGeometry settle_frame_length(SampleSource& samples, DumpGeometry geometry, std::int64_t first, bool live);

}  // namespace line21::dsp
