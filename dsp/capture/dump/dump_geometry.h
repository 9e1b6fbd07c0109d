// Dumps of whole lines, as V4L2 drivers and other tools store them, and how they are laid out.
#pragma once

#include "dsp/capture/capture.h"

namespace line21::dsp {

/// In samples: over two whole lines at the highest rate.
constexpr int kLongestRow = 16384;
/// A rate that was measured on run-ins is taken for a usual one within this share of it.
constexpr double kRunInRateTolerance = 0.005;

struct DumpGeometry {
  std::string card;
  double rate_hz = 0;
  int line_length = 0;
  int line_offset = 0;         ///< Samples from 0H to a row's first.
  std::vector<int> lines;      ///< Each frame's rows, in the order stored.
  bool frame_counter = false;  ///< The driver may put one in each frame's last four bytes.
  bool found = false;          ///< Worked out from the data, at least in part.
  bool rate_found = false;
  std::int64_t earliest = 0;  ///< A pipe no longer has the samples before this one.

  [[nodiscard]] std::int64_t frame_samples() const { return std::ssize(lines) * line_length; }
};

/// The defaults of the V4L2 drivers.
const std::vector<DumpGeometry>& cards();

/// What `options` state, through a card and on their own. Unknown members are zero or empty.
DumpGeometry stated_geometry(const CaptureOptions& options);

/// The card under whose geometry the frames near sample `first` have captions on lines 21 and 284 alone.
std::optional<DumpGeometry> find_card(SampleSource& samples, std::int64_t first);

/// A card's geometry, or failing that any, from the waveforms near sample `first`. Only a `thorough` search
/// finds those that are too weak to show by their run-ins.
std::optional<DumpGeometry> find_geometry(SampleSource& samples, std::int64_t first, bool thorough);

/// Fills in the row length and rate from the data near sample `first`. `geometry.lines` must be known.
std::optional<DumpGeometry> complete_geometry(SampleSource& samples, DumpGeometry geometry,
                                              std::int64_t first);

/// Whether successive `pairs` are of one line, and not of both fields in turn. Nothing if they do not show
/// it.
std::optional<bool> holds_one_line(const std::vector<std::optional<std::uint16_t>>& pairs);

std::unique_ptr<Capture> open_dump(const Container& container, const DumpGeometry& geometry,
                                   const FieldRequest& request);

}  // namespace line21::dsp
